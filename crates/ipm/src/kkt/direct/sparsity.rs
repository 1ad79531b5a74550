//! The pattern of a formulation's matrix, and where its entries lie in the factor.

use super::formulation::Formulation;
use crate::Real;
use crate::linalg::ldl::Structure;
use crate::linalg::sparse::{CsrMatrix, Lists};

impl Formulation {
    /// The entries of the border off the diagonal, in the order in which they are assembled.
    pub fn border_entries<T: Real>(&self, transposed: &CsrMatrix<T>) -> Vec<(usize, usize)> {
        let mut entries = Vec::new();
        for (vertex, &j) in (self.core..).zip(&self.border) {
            entries.extend(transposed.entries(j as usize).map(|(i, _)| (vertex, i)));
        }
        for cone in &self.expanded_cones {
            for vertex in cone.updates.clone() {
                let columns = cone.bordered.clone().map(|place| self.core + place);
                let others =
                    cone.rows.iter().map(|&i| i as usize).chain(columns).chain(cone.updates.start..vertex);
                entries.extend(others.map(|other| (vertex, other)));
            }
        }
        entries.extend(self.couplings.iter().map(|&(a, b)| (a as usize, b as usize)));
        entries
    }

    /// For each core row, the `(clique, place in it)` of the first `count` cliques that hold it.
    fn memberships(&self, count: usize) -> Lists<(u32, u32)> {
        let members = |clique: usize| {
            self.cliques[clique].iter().zip(0..).map(move |(&i, place)| (i as usize, (clique as u32, place)))
        };
        Lists::grouped(self.order, || (0..count).flat_map(members))
    }

    /// The rows of a clique that it joins to the one at this place.
    #[inline(always)]
    fn partners(&self, clique: u32, place: u32) -> &[u32] {
        let (rows, lead) = (&self.cliques[clique as usize], self.leads[clique as usize]);
        if place < lead { rows } else { &rows[..lead as usize] }
    }

    /// The pattern off the diagonal, with both directions of every edge.
    pub fn graph<T: Real>(&self, transposed: &CsrMatrix<T>) -> Lists<u32> {
        let (entries, memberships) = (self.border_entries(transposed), self.memberships(self.cliques.len()));
        let border =
            Lists::grouped(self.order, || entries.iter().flat_map(|&(a, b)| [(a, b as u32), (b, a as u32)]));
        let (mut graph, mut seen_from, mut found) =
            (Lists::default(), vec![u32::MAX; self.order], vec![0; self.order + 1]);
        for vertex in 0..self.order {
            seen_from[vertex] = vertex as u32;
            let mut count = 0;
            for &other in memberships[vertex].iter().flat_map(|&(clique, place)| self.partners(clique, place))
            {
                found[count] = other;
                count += usize::from(
                    std::mem::replace(&mut seen_from[other as usize], vertex as u32) != vertex as u32,
                );
            }
            graph.add(found[..count].iter().chain(&border[vertex]).copied());
        }
        graph
    }

    /// For each of the first `count` cliques, where its part of the lower triangle is stored, column by column.
    pub fn positions(&self, structure: &Structure, count: usize) -> Lists<u32> {
        let mut positions = Lists::default();
        (0..count).for_each(|clique| _ = positions.add(std::iter::repeat_n(0, self.pairs(clique))));
        let mut position_of = vec![0; self.order];
        for (vertex, cliques) in
            self.memberships(count).iter().enumerate().filter(|vertex| !vertex.1.is_empty())
        {
            let place = structure.places[vertex];
            let (start, rows) = structure.column(place as usize);
            rows.iter().zip(start..).for_each(|(&row, position)| position_of[row as usize] = position as u32);
            for &(clique, own) in cliques {
                let partners = self.partners(clique, own);
                let (rows, triangle, own) =
                    (&self.cliques[clique as usize], &mut positions[clique as usize], own as usize);
                for (other, later) in partners
                    .iter()
                    .map(|&i| structure.places[i as usize])
                    .enumerate()
                    .filter(|row| row.1 >= place)
                {
                    let (low, high) = (own.min(other), own.max(other));
                    triangle[low * (2 * rows.len() - 1 - low) / 2 + high] = position_of[later as usize];
                }
            }
        }
        positions
    }
}
