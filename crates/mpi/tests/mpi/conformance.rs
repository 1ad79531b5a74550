//! The test of every KKT solver, on grids of each kind.

use crate::{Site, run};
use ipm::distributed::{Grid, Ranks, check_conformance};

/// Under `mpirun`, this test is each of the ranks.
#[test]
fn the_solver_conforms_on_every_grid() {
    if std::env::var_os("SYMCONE_TEST_IS_RANK").is_some() {
        let on_every_grid = |world: &symcone_mpi::World| {
            for rows in (1..=world.count()).filter(|&rows| world.count().is_multiple_of(rows) && rows < 4) {
                let grid = Grid { rows, columns: world.count() / rows };
                if world.lead(Some(grid), check_conformance).is_some() {
                    println!("conforms on {}x{}", grid.rows, grid.columns);
                }
            }
        };
        return symcone_mpi::run(1, on_every_grid).unwrap();
    }
    let site = Site::new("conformance");
    for (ranks, grids) in [(1, &["1x1"][..]), (3, &["1x3", "3x1"]), (4, &["1x4", "2x2"])] {
        let mut command = site.mpirun(ranks);
        command.envs([("SYMCONE_TEST_IS_RANK", "1"), ("OPENBLAS_NUM_THREADS", "1")]);
        command.arg(std::env::current_exe().unwrap()).args(["conformance::", "--nocapture"]);
        let printed = run(command, 0);
        assert!(grids.iter().all(|grid| printed.contains(&format!("conforms on {grid}"))), "{printed}");
    }
}
