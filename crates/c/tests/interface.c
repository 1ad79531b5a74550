/* Every cone, setting and error of the C interface. */
#define _POSIX_C_SOURCE 200809L
#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <symcone.h>

static int failures;

#define EXPECT(holds) expect(holds, #holds, __LINE__)
#define OK(call) EXPECT((call) == SYMCONE_OK)
#define REFUSED(call, code, cause) EXPECT((call) == SYMCONE_ERROR_##code && strstr(symcone_error_message(), cause))

static void expect(int holds, const char *text, int line) {
    if (!holds) {
        fprintf(stderr, "line %d: %s\nlast error: %s\n", line, text, symcone_error_message());
        failures++;
    }
}

static int near(double found, double expected) { return fabs(found - expected) < 1e-6; }

static const symcone_solution *solved(symcone_solver *solver) {
    const symcone_solution *found;
    OK(symcone_solve(solver, &found));
    return found;
}

/* The least t, or with `maximize` the greatest, such that b with t added to its first entry is in the cone. */
static symcone_problem first_entry(const symcone_cone *cone, int64_t m, const double *b, int32_t maximize) {
    static const int64_t starts[] = {0, 1}, indices[] = {0};
    static const double minus_one[] = {-1}, one[] = {1};
    static symcone_matrix a = {0, 1, starts, indices, minus_one};
    a.rows = m;
    return (symcone_problem){.n = 1, .m = m, .c = one, .a = &a, .b = b, .cones = cone, .cone_count = 1, .maximize = maximize};
}

static void every_cone(void) {
    const double r = sqrt(2), e = exp(1), weights[] = {1, 1}, lower[] = {-2}, upper[] = {7};
    const struct {
        symcone_cone cone;
        int64_t m;
        double b[27];
        int32_t maximize;
        double optimum;
    } cases[] = {
        {{.kind = SYMCONE_ZERO, .size = 1}, 1, {3}, 1, -3},
        {{.kind = SYMCONE_BOUNDS, .size = 1, .lower = lower}, 1, {0}, 0, -2},
        {{.kind = SYMCONE_BOUNDS, .size = 1, .lower = lower, .upper = upper}, 1, {0}, 1, 7},
        {{.kind = SYMCONE_ORTHANT, .size = 2}, 2, {1, 1}, 0, -1},
        {{.kind = SYMCONE_LORENTZ, .size = 3}, 3, {0, 3, 4}, 0, 5},
        {{.kind = SYMCONE_ROTATED_LORENTZ, .size = 3}, 3, {0, 1, 4}, 0, 8},
        {{.kind = SYMCONE_SYMMETRIC, .size = 2}, 3, {0, 3 * r, 1}, 0, 9},
        {{.kind = SYMCONE_COMPLEX_HERMITIAN, .size = 2}, 4, {0, r, 2 * r, 1}, 0, 5},
        {{.kind = SYMCONE_QUATERNION_HERMITIAN, .size = 2}, 6, {0, r, r, r, r, 1}, 0, 4},
        {{.kind = SYMCONE_ALBERT}, 27, {[8] = r, [16] = 2 * r, [17] = 1, [26] = 1}, 0, 5},
        {{.kind = SYMCONE_EXPONENTIAL}, 3, {0, 1, 1}, 0, e},
        {{.kind = SYMCONE_DUAL_EXPONENTIAL}, 3, {0, 0, -1}, 0, 1 / e},
        {{.kind = SYMCONE_POWER, .size = 1, .weights = weights, .weight_count = 2}, 3, {0, 1, 3}, 0, 9},
        {{.kind = SYMCONE_DUAL_POWER, .size = 1, .weights = weights, .weight_count = 2}, 3, {0, 1, 4}, 0, 4},
        {{.kind = SYMCONE_LOG_DET, .algebra = SYMCONE_SYMMETRIC, .size = 2}, 5, {0, 1, 2, r, 2}, 1, log(3)},
        {{.kind = SYMCONE_ROOT_DET, .algebra = SYMCONE_ORTHANT, .size = 2}, 3, {0, 2, 8}, 1, 4},
        {{.kind = SYMCONE_ENTROPY, .algebra = SYMCONE_ORTHANT, .size = 2}, 4, {0, 1, 0.5, 0.5}, 1, log(2)},
        {{.kind = SYMCONE_TRACE_POWER, .algebra = SYMCONE_LORENTZ, .size = 2, .exponent = 2}, 4, {0, 1, 2, 1}, 0, 5},
    };
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        const symcone_problem problem = first_entry(&cases[k].cone, cases[k].m, cases[k].b, cases[k].maximize);
        symcone_solver *solver;
        OK(symcone_new(&problem, &solver));
        const symcone_solution *found = solved(solver);
        if (!(found && found->status == SYMCONE_OPTIMAL && near(found->primal_objective, cases[k].optimum))) {
            expect(0, "the cone of this number gives its optimum", (int)k);
        }
        OK(symcone_free(solver));
    }
}

static const symcone_cone LORENTZ = {.kind = SYMCONE_LORENTZ, .size = 3};
static const double SIDES[] = {0, 3, 4};

static symcone_solver *length(void) {
    const symcone_problem problem = first_entry(&LORENTZ, 3, SIDES, 0);
    symcone_solver *solver;
    OK(symcone_new(&problem, &solver));
    return solver;
}

static void updates_and_certificates(void) {
    symcone_solver *solver = length();
    const symcone_solution *found = solved(solver);
    const int64_t cold = found->iterations;
    EXPECT(near(found->dual_objective, 5) && near(found->y[1], -0.6) && near(found->slack[0], 5) && near(found->z[0], 0));
    EXPECT(fabs(found->errors[4]) < 1e-8 && !*found->remark && !strcmp(symcone_status_name(found->status), "optimal"));
    OK(symcone_warm_start(solver, found->x, found->y));
    EXPECT(solved(solver)->iterations < cold && solved(solver)->iterations == cold);

    const symcone_matrix a = {3, 1, (int64_t[]){0, 2}, (int64_t[]){0, 0}, (double[]){-1, -1}};
    const symcone_matrix p = {1, 1, (int64_t[]){0, 1}, (int64_t[]){0}, (double[]){2}};
    OK(symcone_update(solver, (double[]){3}, (double[]){0, 6, 8}, &a, &p));
    REFUSED(symcone_update(solver, (double[]){1}, (double[]){0, NAN, 0}, NULL, NULL), DATA, "b at index 1 is NaN");
    REFUSED(symcone_update(solver, NULL, NULL, &p, NULL), DATA, "A is 1 by 1, but 3 by 1 is needed");
    REFUSED(symcone_update_cones(solver, NULL, 0, &LORENTZ, 1), DATA, "variables' cones has size 3, but 1");
    EXPECT(near(solved(solver)->primal_objective, 40));

    OK(symcone_update_cones(solver, NULL, 0, &(symcone_cone){.kind = SYMCONE_BOUNDS, .size = 1, .upper = SIDES}, 1));
    found = solved(solver);
    EXPECT(found->status == SYMCONE_PRIMAL_INFEASIBLE && !found->x && found->y[0] > 0 && isnan(found->primal_objective));
    REFUSED(symcone_warm_start(solver, found->x, found->y), POINTER, "x is null");
    OK(symcone_update_cones(solver, &(symcone_cone){.kind = SYMCONE_FREE, .size = 3}, 1, NULL, 0));
    OK(symcone_update(solver, NULL, NULL, NULL, &(symcone_matrix){1, 1, (int64_t[]){0, 0}, NULL, NULL}));
    found = solved(solver);
    EXPECT(found->status == SYMCONE_DUAL_INFEASIBLE && !found->y && found->x[0] < 0);
    OK(symcone_free(solver));

    OK(symcone_new(&(symcone_problem){.constant = 2}, &solver));
    EXPECT(solved(solver)->primal_objective == 2);
    OK(symcone_free(solver));
}

static void settings(void) {
    symcone_solver *solver = length();
    const symcone_solution *found;
    OK(symcone_set_text(solver, "precision", "double-double"));
    EXPECT(fabs(solved(solver)->errors[4]) < 1e-19);
    OK(symcone_set_text(solver, "precision", "double"));
    OK(symcone_set_number(solver, "presolve", 0));
    OK(symcone_set_number(solver, "symmetry", 0));
    OK(symcone_set_number(solver, "threads", 1));
    OK(symcone_set_text(solver, "method", "long-step"));
    OK(symcone_set_text(solver, "direction", "hkm"));
    OK(symcone_set_number(solver, "gamma", 2));
    REFUSED(symcone_solve(solver, &found), SETTING, "gamma must be between 0 and 1");
    EXPECT(!found);
    OK(symcone_set_number(solver, "gamma", 0.1));
    OK(symcone_set_number(solver, "max_iterations", 2));
    EXPECT(solved(solver)->status == SYMCONE_ITERATION_LIMIT);
    OK(symcone_set_number(solver, "max_iterations", INFINITY));
    OK(symcone_set_number(solver, "time_limit", 0));
    EXPECT(solved(solver)->status == SYMCONE_TIME_LIMIT);
    OK(symcone_set_number(solver, "time_limit", INFINITY));
    REFUSED(symcone_set_number(solver, "tol", -1), SETTING, "the tolerance must be");
    REFUSED(symcone_set_number(solver, "threads", 1.5), SETTING, "a whole number");
    REFUSED(symcone_set_number(solver, "colour", 1), SETTING, "colour is none of tol");
    REFUSED(symcone_set_text(solver, "method", "simplex"), SETTING, "must be one of");
    REFUSED(symcone_set_text(solver, "method", "\xff"), DATA, "not UTF-8");
    REFUSED(symcone_set_text(solver, NULL, "x"), POINTER, "name is null");
    EXPECT(near(solved(solver)->primal_objective, 5));
    OK(symcone_free(solver));
}

struct watch {
    symcone_solver *solver;
    pthread_t caller;
    int calls;
};

static int32_t stop_at_two(const symcone_step *step, void *context) {
    struct watch *watch = context;
    const symcone_solution *found;
    EXPECT(pthread_equal(pthread_self(), watch->caller) && step->number >= watch->calls++ && step->mu > 0);
    REFUSED(symcone_solve(watch->solver, &found), BUSY, "in use");
    REFUSED(symcone_free(watch->solver), BUSY, "in use");
    return step->number >= 2;
}

static void callback(void) {
    struct watch watch = {length(), pthread_self(), 0};
    OK(symcone_set_callback(watch.solver, stop_at_two, &watch));
    EXPECT(solved(watch.solver)->status == SYMCONE_INTERRUPTED && watch.calls >= 2);
    OK(symcone_set_callback(watch.solver, NULL, NULL));
    EXPECT(solved(watch.solver)->status == SYMCONE_OPTIMAL);
    OK(symcone_free(watch.solver));
}

/* A sound problem is refused after this change. */
#define FAULTY(change, code, cause) \
    do { \
        symcone_cone cone = LORENTZ; \
        symcone_problem problem = first_entry(&cone, 3, SIDES, 0); \
        int64_t starts[] = {0, 1}, indices[] = {0}; \
        double values[] = {-1}; \
        symcone_matrix a = {3, 1, starts, indices, values}; \
        symcone_solver *solver; \
        problem.a = &a; \
        change; \
        REFUSED(symcone_new(&problem, &solver), code, cause); \
        EXPECT(!solver); \
    } while (0)

static void bad_input(void) {
    FAULTY(problem.c = NULL, POINTER, "c is null");
    FAULTY(problem.b = NULL, POINTER, "b is null");
    FAULTY(problem.a = NULL, POINTER, "A is null");
    FAULTY(problem.cones = NULL, POINTER, "cones is null");
    FAULTY(problem.variable_count = 1, POINTER, "variables is null");
    FAULTY(a.starts = NULL, POINTER, "A: starts is null");
    FAULTY(a.indices = NULL, POINTER, "A: indices is null");
    FAULTY(a.values = NULL, POINTER, "A: values is null");
    FAULTY((cone.kind = SYMCONE_POWER, cone.weight_count = 2), POINTER, "cones[0]: weights is null");
    FAULTY(problem.n = -1, DATA, "n must be from 0");
    FAULTY(problem.m = INT64_MAX, DATA, "m must be from 0");
    FAULTY((problem.m = INT32_MAX, problem.n = INT32_MAX), MEMORY, "would need");
    FAULTY(problem.constant = NAN, DATA, "the objective");
    FAULTY(a.columns = 2, DATA, "A is 3 by 2, but 3 by 1 is needed");
    FAULTY(starts[0] = 1, DATA, "A: the starts must begin with 0");
    FAULTY(starts[1] = -1, DATA, "A: start 1 is negative");
    FAULTY(starts[1] = INT64_MAX, DATA, "A: the last start must be from 0");
    FAULTY(indices[0] = 3, DATA, "A: row 3 is out of range");
    FAULTY(indices[0] = -1, DATA, "A: the index of entry 0 is negative");
    FAULTY(values[0] = INFINITY, DATA, "A: entry (0, 0) of the matrix is not finite");
    FAULTY((problem.p = &a, problem.a = NULL, problem.m = problem.cone_count = 0, a.rows = 1), DATA, "not convex");
    FAULTY(cone.kind = 0, DATA, "cones[0]: 0 is no kind of cone");
    FAULTY(cone.size = -3, DATA, "cones[0]: size must be from 0");
    FAULTY(cone.size = 4, DATA, "rows' cones has size 4, but 3 is needed");
    FAULTY((cone.kind = SYMCONE_QUATERNION_HERMITIAN, cone.size = INT32_MAX), DATA, "but 3 is needed");
    FAULTY(cone.kind = SYMCONE_LOG_DET, DATA, "0 is no kind of algebra");
    FAULTY(cone.kind = SYMCONE_POWER, DATA, "at least one weight");

    symcone_solver *solver = length();
    const symcone_solution *found;
    REFUSED(symcone_solve(solver, NULL), POINTER, "solution is null");
    REFUSED(symcone_warm_start(solver, (double[]){NAN}, SIDES), DATA, "must be finite");
    OK(symcone_free(solver));
    REFUSED(symcone_new(NULL, &solver), POINTER, "problem is null");
    REFUSED(symcone_new(&(symcone_problem){0}, NULL), POINTER, "solver is null");
    REFUSED(symcone_solve(NULL, &found), POINTER, "solver is null");
    REFUSED(symcone_set_number(NULL, "tol", 0.1), POINTER, "solver is null");
    REFUSED(symcone_set_text(NULL, "theta", "paper"), POINTER, "solver is null");
    REFUSED(symcone_set_callback(NULL, NULL, NULL), POINTER, "solver is null");
    REFUSED(symcone_update(NULL, NULL, NULL, NULL, NULL), POINTER, "solver is null");
    REFUSED(symcone_update_cones(NULL, NULL, 0, NULL, 0), POINTER, "solver is null");
    REFUSED(symcone_warm_start(NULL, NULL, NULL), POINTER, "solver is null");
    OK(symcone_free(NULL));
}

int main(void) {
    EXPECT(!*symcone_error_message() && *symcone_version() && !strcmp(symcone_status_name(-1), "unknown"));
    every_cone();
    updates_and_certificates();
    settings();
    callback();
    bad_input();
    return failures != 0;
}
