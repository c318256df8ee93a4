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
} LatsampleStatus;

// A lattice, a density and options.
typedef struct LatsampleBuilder LatsampleBuilder;

// A lattice.
typedef struct LatsampleLattice LatsampleLattice;

// A finished set-up. Several threads may fill from one sampler at once.
typedef struct LatsampleSampler LatsampleSampler;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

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

// Sets "seed", "center", "backend", "method", "cell", "epsilon" or "steps" as on the command line, or
// "any-center", "coefficients" or "reduce" to "true" or "false".
//
// # Safety
// `name` and `value` are NUL-terminated strings.
LatsampleStatus latsample_builder_set(LatsampleBuilder *builder,
                                      const char *name,
                                      const char *value);

// Reduces the basis and plans the method. Warnings come with each fill.
LatsampleStatus latsample_build(const LatsampleBuilder *builder, LatsampleSampler **sampler);

// The number of entries in an output row, or 0 for NULL.
size_t latsample_dimension(const LatsampleSampler *sampler);

// Writes rows `start` to `start` + `count` - 1, row-major. `centers` is NULL, or with "any-center" holds
// one centre for each row. `threads` is 0 for one a core.
//
// # Safety
// `output` has room for `count` * `latsample_dimension(sampler)` entries, and does not overlap `centers`.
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

// The message of this thread's last call that returned a status. It lasts until the next such call.
const char *latsample_last_message(void);

// The JSON report of this thread's last finished fill. It lasts until the next fill.
const char *latsample_last_report(void);

// Frees a lattice. NULL is allowed.
void latsample_lattice_free(LatsampleLattice *lattice);

// Frees a builder. NULL is allowed.
void latsample_builder_free(LatsampleBuilder *builder);

// Frees a sampler. NULL is allowed.
void latsample_sampler_free(LatsampleSampler *sampler);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* LATSAMPLE_H */
