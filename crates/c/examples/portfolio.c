/* A portfolio with a quadratic cost of risk and a cone that keeps it spread out, solved again for new returns.
 *
 *     cc portfolio.c $(pkg-config --cflags --libs symcone) -lm
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <symcone.h>

static void require(int32_t code) {
    if (code != SYMCONE_OK) {
        fprintf(stderr, "error: %s\n", symcone_error_message());
        exit(2);
    }
}

static int32_t print_step(const symcone_step *step, void *stream) {
    fprintf(stream, "%2d  %12.8f  %.1e\n", (int)step->number, step->primal_objective, step->gap_error);
    return 0;
}

/* Prints a solution, and tells whether it has this share of the first asset. */
static int has_share(const symcone_solution *found, double share) {
    printf("%s after %d iterations\n", symcone_status_name(found->status), (int)found->iterations);
    if (found->status != SYMCONE_OPTIMAL) {
        return 0;
    }
    printf("x = (%.6f, %.6f)\n", found->x[0], found->x[1]);
    return fabs(found->x[0] - share) < 1e-6;
}

int main(void) {
    /* Minimize x0^2 + 3 x1^2 - returns'x with x >= 0, x0 + x1 = 1 and |x|^2 <= 0.68. */
    const symcone_matrix risk = {2, 2, (int64_t[]){0, 1, 2}, (int64_t[]){0, 1}, (double[]){2, 6}};
    const symcone_matrix a = {4, 2, (int64_t[]){0, 2, 4}, (int64_t[]){0, 2, 0, 3}, (double[]){1, -1, 1, -1}};
    const symcone_problem problem = {
        .n = 2,
        .m = 4,
        .p = &risk,
        .c = (double[]){-1, -1},
        .a = &a,
        .b = (double[]){1, sqrt(0.68), 0, 0},
        .cones = (symcone_cone[]){{.kind = SYMCONE_ZERO, .size = 1}, {.kind = SYMCONE_LORENTZ, .size = 3}},
        .cone_count = 2,
        .variables = &(symcone_cone){.kind = SYMCONE_ORTHANT, .size = 2},
        .variable_count = 1,
    };
    symcone_solver *solver;
    const symcone_solution *found;
    require(symcone_new(&problem, &solver));
    require(symcone_set_number(solver, "tol", 1e-10));
    require(symcone_set_callback(solver, print_step, stdout));

    /* With equal returns, each share is inverse to its risk. */
    require(symcone_solve(solver, &found));
    int is_right = has_share(found, 0.75);

    /* Now the first would take all, but the cone stops it at (0.8, 0.2). */
    require(symcone_update(solver, (double[]){-3, -1}, NULL, NULL, NULL));
    require(symcone_warm_start(solver, found->x, found->y));
    require(symcone_solve(solver, &found));
    is_right &= has_share(found, 0.8);

    require(symcone_free(solver));
    return is_right ? 0 : 1;
}
