// A program written against the first release. Never edit it: it must build, and print the same rows, for ever.

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "latsample.h"

enum { COUNT = 1000, DIMENSION = 3 };

static void check(LatsampleStatus status) {
    if (status != LATSAMPLE_STATUS_OK) {
        fprintf(stderr, "latsample: %s\n", latsample_last_message());
        exit(EXIT_FAILURE);
    }
}

int main(void) {
    const int64_t basis[DIMENSION * DIMENSION] = {3, 1, 0, 0, 5, 2, 1, 0, 7};
    const double sigma = 4.0;
    static int64_t points[COUNT * DIMENSION];
    LatsampleLattice *lattice;
    LatsampleBuilder *builder;
    LatsampleSampler *sampler;

    check(latsample_lattice_from_i64(basis, DIMENSION, DIMENSION, &lattice));
    check(latsample_builder_new(lattice, "gaussian", &sigma, 1, &builder));
    check(latsample_builder_set(builder, "center", "0.5,-1,2"));
    check(latsample_builder_set(builder, "seed", "1"));
    check(latsample_builder_set(builder, "backend", "portable"));
    check(latsample_build(builder, &sampler));
    check(latsample_fill_i64(sampler, 0, COUNT, NULL, 0, points));

    for (int i = 0; i < COUNT * DIMENSION; i++) {
        printf("%" PRId64 "%c", points[i], (i + 1) % DIMENSION ? ' ' : '\n');
    }
    fprintf(stderr, "%s\n", latsample_last_report());

    latsample_sampler_free(sampler);
    latsample_builder_free(builder);
    latsample_lattice_free(lattice);
    return EXIT_SUCCESS;
}
