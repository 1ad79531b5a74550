//! Every foreign call: ScaLAPACK's PBLAS for arithmetic, its BLACS for messages, and two functions that it calls.
//!
//! Of MPI itself only the start is called, whose signature is the same in every implementation. Each
//! function checks that its slices are as long as the call will take them to be.

use faer::{MatMut, MatRef};
use ipm::distributed::{Grid, Layout};
use std::ffi::{c_char, c_int};
use std::marker::PhantomData;
use std::ops::Range;
use std::ptr::null_mut;
use std::sync::atomic::{AtomicBool, Ordering};
use symcone_numeric::dense::{full, multiply_add};

/// `MPI_THREAD_SERIALIZED`: any thread may call, one at a time.
const SERIALIZED: c_int = 2;

/// Longer messages go in parts, as the libraries count their bytes in 32 bits.
const MOST_WORDS: usize = 1 << 24;

type Text = *const c_char;
type Descriptor = [c_int; 9];

#[rustfmt::skip]
unsafe extern "C" {
    fn MPI_Init_thread(argc: *mut c_int, argv: *mut *mut *mut c_char, wanted: c_int, given: &mut c_int) -> c_int;
    fn Cblacs_pinfo(rank: &mut c_int, ranks: &mut c_int);
    fn Cblacs_get(context: c_int, what: c_int, value: &mut c_int);
    fn Cblacs_gridinit(context: &mut c_int, order: Text, rows: c_int, columns: c_int);
    fn Cblacs_exit(keeps_mpi: c_int);
    fn Cdgebs2d(context: c_int, scope: Text, topology: Text, m: c_int, n: c_int, a: *mut f64, lda: c_int);
    fn Cdgebr2d(context: c_int, scope: Text, topology: Text, m: c_int, n: c_int, a: *mut f64, lda: c_int,
                row: c_int, column: c_int);
    fn Cdgsum2d(context: c_int, scope: Text, topology: Text, m: c_int, n: c_int, a: *mut f64, lda: c_int,
                row: c_int, column: c_int);
    fn pdgeadd_(trans: Text, m: &c_int, n: &c_int,
                alpha: &f64, a: *const f64, ia: &c_int, ja: &c_int, of_a: &Descriptor,
                beta: &f64, c: *mut f64, ic: &c_int, jc: &c_int, of_c: &Descriptor);
    fn pdtrsm_(side: Text, uplo: Text, trans: Text, diag: Text, m: &c_int, n: &c_int,
               alpha: &f64, a: *const f64, ia: &c_int, ja: &c_int, of_a: &Descriptor,
               b: *mut f64, ib: &c_int, jb: &c_int, of_b: &Descriptor);
    fn pdsyrk_(uplo: Text, trans: Text, n: &c_int, k: &c_int,
               alpha: &f64, a: *const f64, ia: &c_int, ja: &c_int, of_a: &Descriptor,
               beta: &f64, c: *mut f64, ic: &c_int, jc: &c_int, of_c: &Descriptor);
    fn pdtrsv_(uplo: Text, trans: Text, diag: Text, n: &c_int,
               a: *const f64, ia: &c_int, ja: &c_int, of_a: &Descriptor,
               x: *mut f64, ix: &c_int, jx: &c_int, of_x: &Descriptor, step: &c_int);
}

/// The size of the pieces into which PBLAS cuts its products. With the library's own 32, they take a tenth longer.
#[unsafe(no_mangle)]
extern "C" fn pilaenv_(_context: *const c_int, _precision: Text) -> c_int {
    128
}

/// BLAS's `C = α op(A) op(B) + βC`, where PBLAS spends nearly all its time. Defined here, it runs on symcone's
/// kernels and threads, so that a rank is as fast as `symcone` whichever BLAS is installed.
///
/// # Safety
/// The arguments are as BLAS requires them.
#[unsafe(no_mangle)]
#[rustfmt::skip]
unsafe extern "C" fn dgemm_(trans_a: &u8, trans_b: &u8, &m: &c_int, &n: &c_int, &k: &c_int,
                            &alpha: &f64, a: *const f64, &lda: &c_int, b: *const f64, &ldb: &c_int,
                            &beta: &f64, c: *mut f64, &ldc: &c_int) {
    if m <= 0 || n <= 0 {
        return;
    }
    // SAFETY: each matrix has the sizes and the stride that the caller gives, and `C` overlaps neither factor.
    let factor = |trans: &u8, entries, rows: c_int, columns: c_int, stride: c_int| unsafe {
        let [down, across] = if trans.eq_ignore_ascii_case(&b'N') { [1, stride] } else { [stride, 1] };
        full(MatRef::from_raw_parts(entries, rows as usize, columns as usize, down as isize, across as isize))
    };
    let mut c = unsafe { MatMut::from_raw_parts_mut(c, m as usize, n as usize, 1, ldc as isize) };
    if beta == 0.0 {
        c.fill(0.0);
    } else if beta != 1.0 {
        c.as_mut().col_iter_mut().for_each(|column| column.iter_mut().for_each(|entry| *entry *= beta));
    }
    if k > 0 && alpha != 0.0 {
        multiply_add(c, alpha, factor(trans_a, a, m, k, lda), factor(trans_b, b, k, n, ldb));
    }
}

fn int(count: usize) -> c_int {
    c_int::try_from(count).expect("a share that is too large for ScaLAPACK has been refused")
}

/// The libraries, started. There is only one, and it is not `Sync`, so calls never overlap.
pub struct Library {
    pub rank: usize,
    pub ranks: usize,
    /// The BLACS context of each grid so far.
    contexts: Vec<(Grid, c_int)>,
    _not_sync: PhantomData<std::cell::Cell<()>>,
}

impl Library {
    /// None if it has been started before, or if MPI does not allow threads.
    pub fn start() -> Option<Self> {
        static IS_STARTED: AtomicBool = AtomicBool::new(false);
        let (mut given, mut rank, mut ranks) = (0, 0, 0);
        // SAFETY: it is called once, and MPI allows null for the arguments of the program.
        if IS_STARTED.swap(true, Ordering::SeqCst)
            || unsafe { MPI_Init_thread(null_mut(), null_mut(), SERIALIZED, &mut given) } != 0
            || given < SERIALIZED
        {
            return None;
        }
        // SAFETY: MPI is started.
        unsafe { Cblacs_pinfo(&mut rank, &mut ranks) };
        Some(Self {
            rank: rank as usize,
            ranks: ranks as usize,
            contexts: Vec::new(),
            _not_sync: PhantomData,
        })
    }

    /// Waits for all ranks. It is not done on drop, since a rank that panics must end the job instead.
    pub fn finish(self) {
        // SAFETY: no call can follow.
        unsafe { Cblacs_exit(0) }
    }

    fn context(&mut self, grid: Grid) -> c_int {
        if let Some(known) = self.contexts.iter().find(|known| known.0 == grid) {
            return known.1;
        }
        assert_eq!(grid.rows * grid.columns, self.ranks);
        let mut context = 0;
        // SAFETY: the first call gives the context of all ranks, and the grid has just so many.
        unsafe {
            Cblacs_get(-1, 0, &mut context);
            Cblacs_gridinit(&mut context, c"Row".as_ptr(), int(grid.rows), int(grid.columns));
        }
        self.contexts.push((grid, context));
        context
    }

    /// Rank 0 sends.
    pub fn broadcast(&mut self, words: &mut [f64]) {
        let (context, all, default) =
            (self.context(Grid { rows: 1, columns: self.ranks }), c"All".as_ptr(), c" ".as_ptr());
        for part in words.chunks_mut(MOST_WORDS) {
            let (length, part) = (int(part.len()), part.as_mut_ptr());
            // SAFETY: the part is one column of its own length.
            match self.rank {
                0 => unsafe { Cdgebs2d(context, all, default, length, 1, part, length) },
                _ => unsafe { Cdgebr2d(context, all, default, length, 1, part, length, 0, 0) },
            }
        }
    }

    /// Rank 0 receives.
    pub fn sum(&mut self, words: &mut [f64]) {
        let (context, all, default) =
            (self.context(Grid { rows: 1, columns: self.ranks }), c"All".as_ptr(), c" ".as_ptr());
        for part in words.chunks_mut(MOST_WORDS) {
            // SAFETY: the part is one column of its own length.
            unsafe {
                Cdgsum2d(context, all, default, int(part.len()), 1, part.as_mut_ptr(), int(part.len()), 0, 0)
            }
        }
    }

    /// Describes a matrix, after checking that the layout is this rank's and that the storage has its size.
    fn describe(&mut self, layout: Layout, matrix: &[f64]) -> Descriptor {
        let Layout { order, rows, columns } = layout;
        assert_eq!([rows.own, columns.own], [self.rank / columns.ranks, self.rank % columns.ranks]);
        assert_eq!([matrix.len(), rows.block], [layout.size(), columns.block]);
        let (order, block) = (int(order), int(rows.block));
        [1, self.context(layout.grid()), order, order, block, block, 0, 0, int(layout.stride())]
    }

    /// The descriptor; a panel's first column and the one after it, counted from 1; its width; and the rows
    /// below its diagonal block. None if there are no such rows.
    fn locate(
        &mut self,
        layout: Layout,
        matrix: &[f64],
        panel: Range<usize>,
    ) -> Option<(Descriptor, [c_int; 4])> {
        let below = layout.order.checked_sub(panel.end).filter(|&below| below > 0 && !panel.is_empty())?;
        Some((self.describe(layout, matrix), [panel.start + 1, panel.end + 1, panel.len(), below].map(int)))
    }

    /// `A₂₁ += A₁₂ᵀ`.
    pub fn add_transposed(&mut self, layout: Layout, matrix: &mut [f64], panel: Range<usize>) {
        let Some((of_a, [first, next, width, below])) = &self.locate(layout, matrix, panel) else { return };
        let a = matrix.as_mut_ptr();
        // SAFETY: both blocks are within the matrix, and apart.
        unsafe {
            pdgeadd_(c"T".as_ptr(), below, width, &1.0, a, first, next, of_a, &1.0, a, next, first, of_a)
        }
    }

    /// `L₂₁ = sign · A₂₁L₁₁⁻ᵀ`, and `A₂₂ −= sign · L₂₁L₂₁ᵀ`.
    pub fn eliminate(&mut self, layout: Layout, matrix: &mut [f64], panel: Range<usize>, sign: f64) {
        let Some((of_a, [first, next, width, below])) = &self.locate(layout, matrix, panel) else { return };
        let (a, [right, lower, transposed, no]) =
            (matrix.as_mut_ptr(), [c"R", c"L", c"T", c"N"].map(|flag| flag.as_ptr()));
        // SAFETY: the three blocks are within the matrix, and apart.
        unsafe {
            pdtrsm_(
                right, lower, transposed, no, below, width, &sign, a, first, first, of_a, a, next, first,
                of_a,
            );
            pdsyrk_(lower, no, below, width, &-sign, a, next, first, of_a, &1.0, a, next, next, of_a);
        }
    }

    /// `x = L⁻¹x` or `x = L⁻ᵀx`.
    pub fn solve(&mut self, layout: Layout, matrix: &[f64], is_transposed: bool, vector: &mut [f64]) {
        assert_eq!(vector.len(), layout.height());
        let of_a = self.describe(layout, matrix);
        let mut of_x = of_a;
        (of_x[3], of_x[8]) = (1, int(vector.len().max(1)));
        let [lower, trans, no] =
            [c"L", if is_transposed { c"T" } else { c"N" }, c"N"].map(|flag| flag.as_ptr());
        let (order, a, x) = (int(layout.order), matrix.as_ptr(), vector.as_mut_ptr());
        // SAFETY: the vector is one column with the rows of the matrix, which is only read.
        unsafe { pdtrsv_(lower, trans, no, &order, a, &1, &1, &of_a, x, &1, &1, &of_x, &1) }
    }
}
