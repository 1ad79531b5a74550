//! The part of the Schur complement from the cones that compute their own.
//!
//! Every rank has a replica of a real or complex matrix block. Of any other cone only the leader knows `H`: it
//! sends the image `H a` of each constraint, and the ranks take their products with those.

use super::cluster::Ranks;
use super::layout::Layout;
use super::message::{Message, Reader};
use crate::Direction;
use crate::cones::{BlockShare, Offsets, Replica, RowPart, replica};
use crate::linalg::sparse::Lists;
use crate::standard::{Scalings, Standard};
use jordan::layout::Layout as MatrixLayout;

const DIRECTIONS: [Direction; 3] = [Direction::Nt, Direction::Hkm, Direction::DualHkm];

/// Images are sent once there are so many numbers of them, which is enough to hide a message's latency.
const IMAGE_WORDS: usize = 1 << 18;

/// Each block's constraints, and what kind of matrices it has, if any.
pub(super) fn write_data(problem: &Standard<f64>, scalings: &Scalings<f64>, message: &mut Message) {
    message.put_count(scalings.schur_blocks().count());
    for (range, block) in scalings.schur_blocks() {
        let mut rows = block.rows().to_vec();
        rows.sort_unstable();
        message.put_count(range.len());
        message.put_indices(rows.iter().copied());
        for (columns, values) in rows.iter().map(|&i| problem.a.row(i as usize)) {
            let [start, end] =
                [range.start, range.end].map(|end| columns.partition_point(|&j| (j as usize) < end));
            message.put_indices(columns[start..end].iter().map(|j| j - range.start as u32));
            message.put_numbers(&values[start..end]);
        }
        message.put_indices(block.original().into_iter().flat_map(|original| {
            let direction = DIRECTIONS.iter().take_while(|&&known| known != original.direction()).count();
            [original.layout().order, original.layout().width, direction].map(|count| count as u32)
        }));
    }
}

/// The `H` of each matrix block.
pub(super) fn write_operators(scalings: &Scalings<f64>, message: &mut Message) {
    let originals = scalings.schur_blocks().filter_map(|(_, block)| block.original());
    message.put_with(|words| originals.for_each(|original| original.write(words)));
}

/// The rows of `A` within a block, in their own order.
struct Constraints {
    /// The block's place among the scalings' `schur_blocks`.
    number: usize,
    dim: usize,
    rows: Vec<u32>,
    coordinates: Lists<u32>,
    values: Lists<f64>,
}

impl Constraints {
    fn read(number: usize, message: &mut Reader) -> Self {
        let (dim, rows) = (message.count(), message.indices());
        let (mut coordinates, mut values) = (Lists::default(), Lists::default());
        for _ in &rows {
            coordinates.add(message.indices());
            values.add(message.numbers().iter().copied());
        }
        Self { number, dim, rows, coordinates, values }
    }

    fn share(&self, layout: Layout) -> BlockShare<f64> {
        let parts = self.rows.iter().zip(self.coordinates.iter().zip(self.values.iter()));
        let parts = parts.map(|(&row, (columns, values))| RowPart { row, columns, values }).collect();
        BlockShare::new(parts, self.dim, |i| Offsets {
            row: layout.rows.local(i),
            column: layout.columns.local(i).map(|place| place * layout.stride()),
        })
    }

    fn entries(&self, k: usize) -> impl Iterator<Item = (usize, f64)> {
        self.coordinates[k].iter().zip(&self.values[k]).map(|(&at, &value)| (at as usize, value))
    }

    /// Adds the rank's entries in the column of a constraint, which has this image.
    fn add_column(&self, layout: Layout, k: usize, image: &[f64], matrix: &mut [f64]) {
        let Some(place) = layout.columns.local(self.rows[k] as usize) else { return };
        let column = &mut matrix[place * layout.stride()..];
        for (other, &i) in self.rows.iter().enumerate().skip(k) {
            if let Some(place) = layout.rows.local(i as usize) {
                column[place] += self.entries(other).map(|(at, value)| value * image[at]).sum::<f64>();
            }
        }
    }
}

pub(super) struct SchurBlocks {
    layout: Layout,
    replicas: Vec<Box<dyn Replica<f64>>>,
    others: Vec<Constraints>,
    /// Whether they leave some entries above the diagonal, on any rank.
    pub cross_diagonal: bool,
}

impl SchurBlocks {
    pub fn new(layout: Layout, message: &mut Reader) -> Self {
        let mut this = Self { layout, replicas: Vec::new(), others: Vec::new(), cross_diagonal: false };
        for number in 0..message.count() {
            let constraints = Constraints::read(number, message);
            if let [order, width, direction] = message.indices()[..] {
                let (matrices, share) = (
                    MatrixLayout { order: order as usize, width: width as usize },
                    constraints.share(layout),
                );
                this.cross_diagonal |= share.crosses_diagonal;
                this.replicas.push(replica(matrices, DIRECTIONS[direction as usize], share));
            } else {
                this.others.push(constraints);
            }
        }
        this
    }

    /// Only the leader has the scalings.
    pub fn add(
        &mut self,
        ranks: &dyn Ranks,
        message: &mut Reader,
        scalings: Option<&mut Scalings<f64>>,
        matrix: &mut [f64],
    ) {
        let mut operators = message.numbers();
        self.replicas.iter_mut().for_each(|replica| replica.add(&mut operators, matrix));

        let mut blocks: Option<Vec<_>> = scalings.map(|scalings| scalings.schur_blocks_mut().collect());
        let mut rest =
            self.others.iter().flat_map(|block| (0..block.rows.len()).map(move |k| (block, k))).peekable();
        while rest.peek().is_some() {
            let (mut sent, mut images) = (Vec::new(), Vec::new());
            while let Some((block, k)) = rest.next_if(|_| images.len() < IMAGE_WORDS) {
                let start = images.len();
                images.resize(start + block.dim, 0.0);
                if let Some(blocks) = &mut blocks {
                    let mut constraint = vec![0.0; block.dim];
                    block.entries(k).for_each(|(at, value)| constraint[at] = value);
                    blocks[block.number].apply(&constraint, &mut images[start..]);
                }
                sent.push((block, k, start));
            }
            ranks.broadcast(&mut images);
            sent.into_iter()
                .for_each(|(block, k, start)| block.add_column(self.layout, k, &images[start..], matrix));
        }
    }
}
