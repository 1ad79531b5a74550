//! Which columns are condensed into `A H Aᵀ`, and which stay as a border around it.
//!
//! Free columns always stay. A full column stays if that is cheaper than the fill it would make, and
//! a large Lorentz cone leaves its low-rank part there. With no border this is the normal form, and
//! with every column in it the augmented form.

use crate::cones::{Form, Scalings};
use crate::linalg::ldl::{Ordering, Structure};
use crate::linalg::sparse::{CsrMatrix, Lists};
use crate::standard::Standard;
use crate::{Error, Real, memory};
use std::ops::Range;

/// Up to this order, a system is factored as dense without analysis.
const TINY: usize = 24;

#[derive(Clone)]
pub(super) struct Cell {
    pub block: usize,
    pub number: usize,
    pub columns: Range<usize>,
}

/// A spin cell that enters as a diagonal and some border vertices.
pub(super) struct Expanded {
    pub cell: Cell,
    pub rows: Vec<u32>,
    pub updates: Range<usize>,
    /// Its columns that are in the border, by their place there.
    pub bordered: Range<usize>,
}

/// The vertices are the core rows, the border columns and the updates, in that order.
#[derive(Default)]
pub(super) struct Formulation {
    pub order: usize,
    pub core: usize,
    pub diagonals: Vec<Cell>,
    pub expanded: Vec<Expanded>,
    pub border: Vec<u32>,
    /// The rows of each of `columns`, each of `cells`, the panel, and each of `blocks`, in that order.
    pub cliques: Lists<u32>,
    pub columns: Vec<u32>,
    pub cells: Vec<Cell>,
    /// Columns and cells that are so full that one matrix product does them all.
    pub panel_columns: Vec<u32>,
    pub panel_cells: Vec<Cell>,
    pub blocks: Vec<usize>,
    /// The multiplications of sparse code in one assembly.
    pub assembly_cost: f64,
}

/// The spin cells with the rows that each touches.
struct ColumnCounts<'a, T: Real> {
    problem: &'a Standard<T>,
    transposed: &'a CsrMatrix<T>,
    scalings: &'a Scalings<T>,
    diagonals: Vec<Cell>,
    spins: Vec<(Cell, usize)>,
    spin_rows: Lists<u32>,
    blocks: Vec<usize>,
}

impl<'a, T: Real> ColumnCounts<'a, T> {
    fn new(problem: &'a Standard<T>, transposed: &'a CsrMatrix<T>, scalings: &'a Scalings<T>) -> Self {
        let mut this = Self {
            problem,
            transposed,
            scalings,
            diagonals: Vec::new(),
            spins: Vec::new(),
            spin_rows: Lists::default(),
            blocks: Vec::new(),
        };
        let mut rows = Vec::new();
        for (block, holder) in scalings.blocks.iter().enumerate() {
            for (number, (range, form)) in holder.scaling.cells().into_iter().enumerate() {
                let cell = Cell {
                    block,
                    number,
                    columns: holder.range.start + range.start..holder.range.start + range.end,
                };
                match form {
                    Form::Diagonal => this.diagonals.push(cell),
                    Form::Condensed => this.blocks.push(block),
                    Form::Spin { updates } => {
                        rows.extend(transposed.entries_in(cell.columns.clone()).map(|entry| entry.0 as u32));
                        rows.sort_unstable();
                        rows.dedup();
                        this.spin_rows.add(rows.drain(..));
                        this.spins.push((cell, updates));
                    }
                }
            }
        }
        this
    }

    /// The row counts of the things that could move to the border.
    fn sizes(&self) -> impl Iterator<Item = usize> + Clone + '_ {
        let spin_columns = self
            .spins
            .iter()
            .filter(|spin| spin.0.columns.len() >= 4)
            .flat_map(|spin| spin.0.columns.clone());
        self.problem
            .orthant
            .clone()
            .chain(spin_columns)
            .map(|j| self.transposed.row(j).0.len())
            .filter(|&size| size > 0)
    }

    /// The plan that keeps columns with more than `threshold` rows in the border.
    fn formulation(&self, threshold: usize) -> Formulation {
        let (core, rows_of) = (self.problem.core_rows(), |j: usize| self.transposed.row(j).0);
        let mut formulation = Formulation {
            core,
            diagonals: self.diagonals.clone(),
            border: (0..self.problem.free() as u32).collect(),
            ..Formulation::default()
        };
        let is_heavy = |size: usize| size >= 12 && 3 * size >= core;
        let place_column = |formulation: &mut Formulation, j: usize| match rows_of(j).len() {
            0 => {}
            size if size > threshold => formulation.border.push(j as u32),
            size if is_heavy(size) => formulation.panel_columns.push(j as u32),
            _ => formulation.columns.push(j as u32),
        };
        self.problem.orthant.clone().for_each(|j| place_column(&mut formulation, j));
        let (mut updates, mut whole) = (0, Vec::new());
        for ((cell, count), rows) in self.spins.iter().zip(self.spin_rows.iter()) {
            let (dim, size) = (cell.columns.len(), rows.len());
            let entries = self.transposed.entries_in(cell.columns.clone()).count();
            let is_compact = size * dim <= 4 * entries || core <= 150 && size * dim <= 50_000;
            if dim >= 4 && size > 12 && (size > threshold || !is_compact) {
                let first = formulation.border.len();
                cell.columns.clone().for_each(|j| place_column(&mut formulation, j));
                formulation.expanded.push(Expanded {
                    cell: cell.clone(),
                    rows: rows.to_vec(),
                    updates: updates..updates + count,
                    bordered: first..formulation.border.len(),
                });
                updates += count;
            } else if is_heavy(size) {
                formulation.panel_cells.push(cell.clone());
            } else if size > 0 {
                formulation.cells.push(cell.clone());
                whole.push(rows);
                formulation.assembly_cost += (size * size * dim) as f64 / 4.0;
            }
        }
        let first_update = core + formulation.border.len();
        formulation.expanded.iter_mut().for_each(|cell| {
            cell.updates = first_update + cell.updates.start..first_update + cell.updates.end
        });
        formulation.order = first_update + updates;

        for rows in formulation.columns.iter().map(|&j| rows_of(j as usize)).chain(whole) {
            formulation.cliques.add(rows.iter().copied());
            formulation.assembly_cost += (rows.len() * rows.len()) as f64 / 2.0;
        }
        let mut is_in_panel = vec![false; core];
        formulation.panel().flat_map(rows_of).for_each(|&i| is_in_panel[i as usize] = true);
        let panel = formulation.cliques.add((0..core as u32).filter(|&i| is_in_panel[i as usize]));
        formulation.assembly_cost +=
            (formulation.cliques[panel].len() as f64).powi(2) * formulation.panel().count() as f64 / 24.0;
        self.blocks.iter().for_each(|&block| {
            _ = formulation.cliques.add(self.scalings.blocks[block].scaling.rows().iter().copied())
        });
        formulation.blocks = self.blocks.clone();
        formulation
    }
}

/// A plan with the order in which to factor it; without a graph it is dense.
struct Contender {
    formulation: Formulation,
    graph: Option<Lists<u32>>,
    ordering: Ordering,
}

impl Contender {
    fn new<T: Real>(formulation: Formulation, transposed: &CsrMatrix<T>) -> Result<Self, Error> {
        let dense = Ordering::dense(formulation.order);
        if formulation.order <= TINY || 4 * formulation.largest_clique() >= 3 * formulation.order {
            return Ok(Self { formulation, graph: None, ordering: dense });
        }
        let pairs: f64 = formulation.cliques.iter().map(|rows| (rows.len() as f64).powi(2)).sum();
        memory::reserve(16.0 * pairs.min(2.0 * dense.entries), || {
            "the pattern of the KktSystem system".to_owned()
        })?;
        let graph = formulation.graph(transposed);
        let ordering =
            if graph.items().len() as f64 > dense.entries { None } else { Some(Ordering::new(&graph)) };
        Ok(match ordering.filter(|sparse| sparse.work < 0.6 * dense.work) {
            Some(ordering) => Self { formulation, graph: Some(graph), ordering },
            None => Self { formulation, graph: None, ordering: dense },
        })
    }

    fn cost(&self) -> f64 {
        self.formulation.assembly_cost + self.ordering.cost()
    }
}

impl Formulation {
    /// The cheapest plan, with the structure and the ordering of its factor.
    pub fn choose<T: Real>(
        problem: &Standard<T>,
        transposed: &CsrMatrix<T>,
        scalings: &Scalings<T>,
        threads: usize,
    ) -> Result<(Self, Structure, Ordering), Error> {
        let census = ColumnCounts::new(problem, transposed, scalings);
        let mean = census.sizes().sum::<usize>() / census.sizes().count().max(1);
        let threshold = (3 * mean).max(40);
        let full = census.sizes().filter(|&size| size > threshold).count();
        let normal = census.formulation(usize::MAX);
        let best = if full == 0
            || full > problem.core_rows()
            || 4 * normal.largest_block(&census) >= 3 * normal.order
        {
            Contender::new(normal, transposed)?
        } else {
            // The normal form is the more accurate, so it wins unless it is clearly dearer.
            let bordered = Contender::new(census.formulation(threshold), transposed)?;
            let allowance = 1.5 * bordered.cost();
            let hopeless = normal.assembly_cost + Ordering::dense(normal.largest_clique()).cost() > allowance;
            let normal = (!hopeless).then(|| Contender::new(normal, transposed).ok()).flatten();
            normal.filter(|normal| normal.cost() <= allowance).unwrap_or(bordered)
        };
        let Contender { formulation, graph, ordering } = best;
        let what = || format!("the KktSystem system of order {}", formulation.order);
        let bytes = 2.0 * ordering.entries * (size_of::<T>() + if graph.is_some() { 4 } else { 0 }) as f64;
        memory::reserve(bytes + memory::iteration_bytes::<T>(problem.b.len() + problem.c.len()), what)?;
        let structure = match &graph {
            Some(graph) => Structure::new(graph, &ordering, threads),
            None => Structure::dense(formulation.order),
        };
        // Positions in the storage are kept in 32 bits.
        if structure.size() > u32::MAX as usize {
            return Err(Error::TooLarge {
                what: what(),
                needed: bytes,
                available: f64::from(u32::MAX) * size_of::<T>() as f64,
            });
        }
        Ok((formulation, structure, ordering))
    }

    fn largest_clique(&self) -> usize {
        self.cliques.iter().map(<[u32]>::len).max().unwrap_or(0)
    }

    fn largest_block<T: Real>(&self, census: &ColumnCounts<T>) -> usize {
        self.blocks.iter().map(|&block| census.scalings.blocks[block].scaling.rows().len()).max().unwrap_or(0)
    }

    /// The columns of the panel.
    pub fn panel(&self) -> impl Iterator<Item = usize> + '_ {
        self.panel_columns
            .iter()
            .map(|&j| j as usize)
            .chain(self.panel_cells.iter().flat_map(|cell| cell.columns.clone()))
    }

    /// The number of the panel's clique.
    pub fn panel_clique(&self) -> usize {
        self.columns.len() + self.cells.len()
    }

    /// The entries of the border off the diagonal, in the order in which they are assembled.
    pub fn border_entries<T: Real>(&self, transposed: &CsrMatrix<T>) -> Vec<(usize, usize)> {
        let mut entries = Vec::new();
        for (vertex, &j) in (self.core..).zip(&self.border) {
            entries.extend(transposed.entries(j as usize).map(|(i, _)| (vertex, i)));
        }
        for cell in &self.expanded {
            for vertex in cell.updates.clone() {
                let columns = cell.bordered.clone().map(|place| self.core + place);
                let others =
                    cell.rows.iter().map(|&i| i as usize).chain(columns).chain(cell.updates.start..vertex);
                entries.extend(others.map(|other| (vertex, other)));
            }
        }
        entries
    }

    /// For each core row, the `(clique, place in it)` of the first `count` cliques that hold it.
    fn memberships(&self, count: usize) -> Lists<(u32, u32)> {
        let members = |clique: usize| {
            self.cliques[clique].iter().zip(0..).map(move |(&i, place)| (i as usize, (clique as u32, place)))
        };
        Lists::grouped(self.order, || (0..count).flat_map(members))
    }

    fn graph<T: Real>(&self, transposed: &CsrMatrix<T>) -> Lists<u32> {
        let (entries, memberships) = (self.border_entries(transposed), self.memberships(self.cliques.len()));
        let border =
            Lists::grouped(self.order, || entries.iter().flat_map(|&(a, b)| [(a, b as u32), (b, a as u32)]));
        let (mut graph, mut seen_from, mut found) =
            (Lists::default(), vec![u32::MAX; self.order], vec![0; self.order + 1]);
        for vertex in 0..self.order {
            seen_from[vertex] = vertex as u32;
            let mut count = 0;
            for &other in memberships[vertex].iter().flat_map(|&(clique, _)| &self.cliques[clique as usize]) {
                found[count] = other;
                count += usize::from(
                    std::mem::replace(&mut seen_from[other as usize], vertex as u32) != vertex as u32,
                );
            }
            graph.add(found[..count].iter().chain(&border[vertex]).copied());
        }
        graph
    }

    /// For each of the first `count` cliques, where its lower triangle is stored, column by column.
    pub fn positions(&self, structure: &Structure, count: usize) -> Lists<u32> {
        let mut positions = Lists::default();
        self.cliques
            .iter()
            .take(count)
            .for_each(|rows| _ = positions.add(std::iter::repeat_n(0, rows.len() * (rows.len() + 1) / 2)));
        let mut position_of = vec![0; self.order];
        for (vertex, cliques) in
            self.memberships(count).iter().enumerate().filter(|vertex| !vertex.1.is_empty())
        {
            let place = structure.places[vertex];
            let (start, rows) = structure.column(place as usize);
            rows.iter().zip(start..).for_each(|(&row, position)| position_of[row as usize] = position as u32);
            for &(clique, own) in cliques {
                let (rows, triangle, own) =
                    (&self.cliques[clique as usize], &mut positions[clique as usize], own as usize);
                for (other, later) in rows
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
