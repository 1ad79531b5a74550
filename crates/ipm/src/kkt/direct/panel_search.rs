//! Finds the dense blocks of a sparse matrix: columns and cones that have mostly the same rows.

use crate::linalg::sparse::Lists;

/// A panel has at least so many rows and columns,
pub(super) const LEAST_ROWS: usize = 12;
const LEAST_WIDTH: usize = 8;

/// and so many multiplications, to pay for the call of a matrix product.
const LEAST_WORK: usize = 8000;

/// There is no search unless the long members take so many multiplications in all, and so many for each entry of the
/// matrix. On most of Netlib it would cost more than it saves.
const LEAST_TOTAL_WORK: usize = 100_000;
const LEAST_WORK_PER_ENTRY: usize = 6;

/// The search may visit each entry so many times.
const VISITS_PER_ENTRY: usize = 4;

/// A column or a cone.
pub(super) struct Member<'a> {
    pub rows: &'a [u32],
    pub width: usize,
}

/// The rows of each panel, and its members. Each has at least half of the rows of the first, and each row is one
/// that half of them have.
pub(super) fn panels(rows: usize, members: &[Member]) -> Vec<(Vec<u32>, Vec<usize>)> {
    let long = || (0..members.len()).filter(|&k| members[k].rows.len() >= LEAST_ROWS);
    let mut budget = VISITS_PER_ENTRY * long().map(|k| members[k].rows.len()).sum::<usize>();
    let work: usize = long().map(|k| members[k].width * members[k].rows.len().pow(2) / 2).sum();
    let entries: usize = members.iter().map(|member| member.width * member.rows.len()).sum();
    if work < LEAST_TOTAL_WORK.max(LEAST_WORK_PER_ENTRY * entries) {
        return Vec::new();
    }
    let of_row = Lists::grouped(rows, || {
        long().flat_map(|k| members[k].rows.iter().map(move |&i| (i as usize, k as u32)))
    });
    let (mut found, mut is_taken) = (Vec::new(), vec![false; members.len()]);
    let (mut overlaps, mut uses) = (vec![0; members.len()], vec![0; rows]);
    for seed in long() {
        let own = members[seed].rows;
        let neighbours = || own.iter().flat_map(|&i| &of_row[i as usize]).map(|&k| k as usize);
        if is_taken[seed] {
            continue;
        }
        let Some(left) = budget.checked_sub(own.iter().map(|&i| of_row[i as usize].len()).sum()) else {
            break;
        };
        budget = left;
        neighbours().for_each(|k| overlaps[k] += 1);
        let mut group: Vec<usize> = neighbours()
            .filter(|&k| 2 * std::mem::take(&mut overlaps[k]) > own.len() && !is_taken[k])
            .collect();
        group.sort_unstable();
        let entries = || group.iter().flat_map(|&k| members[k].rows).copied();
        entries().for_each(|i| uses[i as usize] += 1);
        let mut shared: Vec<u32> =
            entries().filter(|&i| 2 * std::mem::take(&mut uses[i as usize]) >= group.len()).collect();
        shared.sort_unstable();
        let width: usize = group.iter().map(|&k| members[k].width).sum();
        if shared.len() >= LEAST_ROWS && width >= LEAST_WIDTH && width * shared.len().pow(2) / 2 >= LEAST_WORK
        {
            group.iter().for_each(|&k| is_taken[k] = true);
            found.push((shared, group));
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_stages_of_a_staircase_are_found_without_their_own_rows() {
        let column = |j: u32| (40 * (j / 90)..40 * (j / 90) + 40).chain([100 + j]).collect();
        let columns: Vec<Vec<u32>> = (0..180).map(column).collect();
        let members: Vec<_> = columns.iter().map(|rows| Member { rows, width: 1 }).collect();
        let stage = |k: usize| ((40 * k as u32..).take(40).collect(), (90 * k..90 * k + 90).collect());
        assert_eq!(panels(280, &members), [stage(0), stage(1)]);
    }
}
