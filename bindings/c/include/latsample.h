#ifndef LATSAMPLE_H
#define LATSAMPLE_H

// Generated from src/. To update: UPDATE_HEADER=1 cargo test -p latsample-c

#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

// How a call ended. For anything but OK, `latsample_last_message` says why.
typedef enum {
  // Done.
  LATSAMPLE_STATUS_OK = 0,
  // The system failed, for example in starting a thread.
  LATSAMPLE_STATUS_SYSTEM = 1,
  // An argument is wrong.
  LATSAMPLE_STATUS_BAD_INPUT = 2,
  // The accuracy asked for cannot be reached.
  LATSAMPLE_STATUS_UNREACHABLE = 3,
  // A point does not fit the buffer's type.
  LATSAMPLE_STATUS_DOES_NOT_FIT = 4,
  // The buffer is filled, but there is a warning to read: the samples may be biased.
  LATSAMPLE_STATUS_WARNING = 5,
  // A bug in latsample.
  LATSAMPLE_STATUS_INTERNAL = 6,
  // A check or a verification ran, and found a fault.
  LATSAMPLE_STATUS_FAILED = 7,
} LatsampleStatus;

// A lattice, a density and options.
typedef struct LatsampleBuilder LatsampleBuilder;

// A lattice.
typedef struct LatsampleLattice LatsampleLattice;

// A matrix of integers of any size, fractions and floats.
typedef struct LatsampleMatrix LatsampleMatrix;

// A finished set-up. Several threads may fill from one sampler at once.
typedef struct LatsampleSampler LatsampleSampler;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// The message of this thread's last call that returned a status. It lasts until the next such call.
const char *latsample_last_message(void);

// That call's notes, warnings or refusal, as a JSON list. Each has a level, a kind, a message and figures,
// such as the width that works. A call that returns OK can have notes too.
const char *latsample_last_notices(void);

// The JSON report of this thread's last finished fill or save. It lasts until the next.
const char *latsample_last_report(void);

// The JSON result of this thread's last call that says it leaves one here. It lasts until the next.
const char *latsample_last_result(void);

// Starts a sampler with nothing set. Give it a lattice and a width with `latsample_builder_set`.
LatsampleStatus latsample_builder_empty(LatsampleBuilder **builder);

// Starts a sampler. The densities, with their parameters, are "gaussian" (sigma), "gaussian-s" (s),
// "perfect-security" (sigma), "student-t" (dof, scale) and "laplace" (scale). The lattice is copied.
//
// # Safety
// `density` is a NUL-terminated string, and `parameters` holds `count` entries.
LatsampleStatus latsample_builder_new(const LatsampleLattice *lattice,
                                      const char *density,
                                      const double *parameters,
                                      size_t count,
                                      LatsampleBuilder **builder);

// Sets any option of `latsample plan` as on the command line, without the leading hyphens: "sigma",
// "inner-steps", "stream". A matrix is the name of a file, "center" may also be a vector, and a switch is
// "true" or "false". "reduce" is the opposite of "no-reduce".
//
// # Safety
// `name` and `value` are NUL-terminated strings.
LatsampleStatus latsample_builder_set(LatsampleBuilder *builder,
                                      const char *name,
                                      const char *value);

// Sets an option that takes a file of numbers, such as "basis", "center" or "ntru". The matrix is copied.
//
// # Safety
// `name` is a NUL-terminated string.
LatsampleStatus latsample_builder_set_matrix(LatsampleBuilder *builder,
                                             const char *name,
                                             const LatsampleMatrix *matrix);

// Frees a builder. NULL is allowed.
void latsample_builder_free(LatsampleBuilder *builder);

// Tests samples from any program against the builder's lattice and density. Correct ones get FAILED with
// probability at most `false_alarm`. Each test is left in `latsample_last_result`.
LatsampleStatus latsample_check(const LatsampleBuilder *builder,
                                const LatsampleMatrix *samples,
                                double false_alarm);

// The same on Zn with a sigma for each row, or with NULL for none. The builder's "centers" are the rows' own.
LatsampleStatus latsample_check_with_sigmas(const LatsampleBuilder *builder,
                                            const LatsampleMatrix *samples,
                                            const LatsampleMatrix *sigmas,
                                            double false_alarm);

// Leaves the sum of the weights in `latsample_last_result`, with the keys of `latsample mass --json`. `points` is
// NULL, or has the points whose probabilities are wanted.
LatsampleStatus latsample_mass(const LatsampleBuilder *builder,
                               const LatsampleMatrix *points);

// Leaves the builder's lattice in `latsample_last_result`, with the keys of `latsample describe --json`. `output`
// is NULL, or names a file for the reduced basis.
//
// # Safety
// `output` is a NUL-terminated string.
LatsampleStatus latsample_describe(const LatsampleBuilder *builder,
                                   const char *output);

// Runs about `chains` chains, and leaves their convergence in `latsample_last_result`. `folder` is NULL, or
// gets the tables and plots.
//
// # Safety
// `folder` is a NUL-terminated string.
LatsampleStatus latsample_diagnose(const LatsampleBuilder *builder,
                                   uint64_t chains,
                                   const char *folder);

// Regenerates the run that the file `report` describes, and returns FAILED if its rows or its claims differ.
// `file` is NULL, or names samples to compare row by row. `inputs` names `count` input files that have
// moved, and may be NULL for none. `threads` is 0 for one a core. The findings are left in
// `latsample_last_result`.
//
// # Safety
// The strings are NUL-terminated, and `inputs` holds `count` of them.
LatsampleStatus latsample_verify(const char *report,
                                 const char *file,
                                 const char *const *inputs,
                                 size_t count,
                                 size_t threads);

// Leaves the back end, BLAS core, vector unit and threads in `latsample_last_result`.
LatsampleStatus latsample_info(void);

// Zn, An, Dn, E8 or leech.
//
// # Safety
// `name` is a NUL-terminated string.
LatsampleStatus latsample_lattice_named(const char *name, LatsampleLattice **lattice);

// A basis as text, in any format that the command reads: real, rational or of any size.
//
// # Safety
// `basis` is a NUL-terminated string.
LatsampleStatus latsample_lattice_from_text(const char *basis, LatsampleLattice **lattice);

// An integer basis, row-major, one vector a row.
//
// # Safety
// `basis` holds `rows` * `columns` entries.
LatsampleStatus latsample_lattice_from_i64(const int64_t *basis,
                                           size_t rows,
                                           size_t columns,
                                           LatsampleLattice **lattice);

// Frees a lattice. NULL is allowed.
void latsample_lattice_free(LatsampleLattice *lattice);

// Reads a file in any format that the command reads. With `points` it holds centres or samples, and may
// have any number of rows.
//
// # Safety
// `path` is a NUL-terminated string.
LatsampleStatus latsample_matrix_read(const char *path,
                                      bool points,
                                      LatsampleMatrix **matrix);

// Parses text in any of those formats.
//
// # Safety
// `entries` is a NUL-terminated string.
LatsampleStatus latsample_matrix_from_text(const char *entries, LatsampleMatrix **matrix);

// Copies a row-major array.
//
// # Safety
// `entries` holds `rows` * `columns` of them.
LatsampleStatus latsample_matrix_from_i64(const int64_t *entries,
                                          size_t rows,
                                          size_t columns,
                                          LatsampleMatrix **matrix);

// The same from doubles.
//
// # Safety
// `entries` holds `rows` * `columns` of them.
LatsampleStatus latsample_matrix_from_f64(const double *entries,
                                          size_t rows,
                                          size_t columns,
                                          LatsampleMatrix **matrix);

// The number of rows, or 0 for NULL.
size_t latsample_matrix_rows(const LatsampleMatrix *matrix);

// The number of columns, or 0 for NULL.
size_t latsample_matrix_columns(const LatsampleMatrix *matrix);

// Writes the entries, row-major. An integer that a double would round is an error.
//
// # Safety
// `output` has room for them all.
LatsampleStatus latsample_matrix_to_f64(const LatsampleMatrix *matrix, double *output);

// Leaves the exact entries in `latsample_last_result`, as rows of strings.
LatsampleStatus latsample_matrix_to_json(const LatsampleMatrix *matrix);

// Frees a matrix. NULL is allowed.
void latsample_matrix_free(LatsampleMatrix *matrix);

// Makes a gadget trapdoor with `count` coprime moduli, and writes it to the file `path`. `seed` is a 64-bit
// number or 64 hex digits.
//
// # Safety
// `moduli` holds `count` entries, and the strings are NUL-terminated.
LatsampleStatus latsample_trapdoor(size_t degree,
                                   size_t rank,
                                   const uint64_t *moduli,
                                   size_t count,
                                   uint64_t base,
                                   const char *seed,
                                   const char *path);

// `latsample_fill_limbs` for a sampler of preimages, with one syndrome for each row or one for all.
//
// # Safety
// `output` has room for `count` * `latsample_dimension(sampler)` * `limbs` words.
LatsampleStatus latsample_fill_preimages(const LatsampleSampler *sampler,
                                         uint64_t start,
                                         size_t count,
                                         const LatsampleMatrix *syndromes,
                                         size_t threads,
                                         size_t limbs,
                                         uint64_t *output);

// The number of entries in a syndrome, or 0 if the sampler draws no preimages.
size_t latsample_equations(const LatsampleSampler *sampler);

// Writes the uniform syndromes that these rows solve when they are given none.
//
// # Safety
// `output` has room for `count` * `latsample_equations(sampler)` * `limbs` words.
LatsampleStatus latsample_fill_syndromes(const LatsampleSampler *sampler,
                                         uint64_t start,
                                         size_t count,
                                         size_t limbs,
                                         uint64_t *output);

// Reduces the basis and plans the method. The plan's warnings are in `latsample_last_notices`, and come
// again as the status of each fill.
LatsampleStatus latsample_build(const LatsampleBuilder *builder,
                                LatsampleSampler **sampler);

// Leaves the plan in `latsample_last_result`, with the keys of `latsample plan --json`.
LatsampleStatus latsample_plan(const LatsampleSampler *sampler);

// The number of entries in an output row, or 0 for NULL.
size_t latsample_dimension(const LatsampleSampler *sampler);

// Writes rows `start` to `start` + `count` - 1, row-major. `centers` is NULL, or with "any-center" holds
// one centre for each row. `threads` is 0 for one a core. The same `start` gives the same rows, so advance
// it for new points.
//
// # Safety
// `output` has room for `count` * `latsample_dimension(sampler)` entries, and does not overlap `centers`.
// It need not be initialised.
LatsampleStatus latsample_fill_i64(const LatsampleSampler *sampler,
                                   uint64_t start,
                                   size_t count,
                                   const double *centers,
                                   size_t threads,
                                   int64_t *output);

// The same in doubles, for any lattice.
//
// # Safety
// As for `latsample_fill_i64`.
LatsampleStatus latsample_fill_f64(const LatsampleSampler *sampler,
                                   uint64_t start,
                                   size_t count,
                                   const double *centers,
                                   size_t threads,
                                   double *output);

// The number of 64-bit limbs that holds any integer entry, or 0 for NULL. Far `centers` may need more.
size_t latsample_limbs(const LatsampleSampler *sampler);

// The same for integers of any size. Each entry takes `limbs` words, least first, in two's complement.
//
// # Safety
// As for `latsample_fill_i64`, with room for `limbs` words an entry.
LatsampleStatus latsample_fill_limbs(const LatsampleSampler *sampler,
                                     uint64_t start,
                                     size_t count,
                                     const double *centers,
                                     size_t threads,
                                     size_t limbs,
                                     uint64_t *output);

// Draws the same rows into the file `path`, which appears whole or not at all. `format` is "text", "csv",
// "jsonl" or "npy", or NULL to go by the extension. `report` is NULL, or names a file for
// `latsample_verify`.
//
// # Safety
// `centers` is as for `latsample_fill_i64`, and the strings are NUL-terminated.
LatsampleStatus latsample_save(const LatsampleSampler *sampler,
                               uint64_t start,
                               size_t count,
                               const double *centers,
                               size_t threads,
                               const char *path,
                               const char *format,
                               const char *report);

// Frees a sampler. NULL is allowed.
void latsample_sampler_free(LatsampleSampler *sampler);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* LATSAMPLE_H */
