// Each kind of failure comes back as its status and a message.

#include <assert.h>
#include <string.h>

#include "latsample.h"

#define EXPECT(status, words, call) \
    assert((call) == LATSAMPLE_STATUS_##status && strstr(latsample_last_message(), words))

int main(void) {
    LatsampleLattice *lattice;
    LatsampleBuilder *builder;
    LatsampleSampler *sampler;
    const double sigma = 0.3, centers[24] = {40.0};
    double reals[24];
    int64_t integers[24];

    EXPECT(BAD_INPUT, "NULL", latsample_lattice_named(NULL, &lattice));
    EXPECT(BAD_INPUT, "NULL", latsample_lattice_named("E8", NULL));
    EXPECT(BAD_INPUT, "ragged", latsample_lattice_from_text("[[1 2] [3]]", &lattice));
    EXPECT(BAD_INPUT, "larger", latsample_lattice_from_i64(integers, SIZE_MAX, 2, &lattice));
    assert(lattice == NULL);
    EXPECT(OK, "", latsample_lattice_named("leech", &lattice));
    EXPECT(BAD_INPUT, "student-t", latsample_builder_new(lattice, "student-t", &sigma, 1, &builder));
    EXPECT(OK, "", latsample_builder_new(lattice, "gaussian", &sigma, 1, &builder));
    EXPECT(BAD_INPUT, "unknown option", latsample_builder_set(builder, "colour", "red"));
    EXPECT(OK, "", latsample_builder_set(builder, "method", "imhr"));
    EXPECT(UNREACHABLE, "Use sigma", latsample_build(builder, &sampler));
    EXPECT(OK, "", latsample_builder_set(builder, "steps", "3"));
    EXPECT(OK, "", latsample_builder_set(builder, "any-center", "true"));
    EXPECT(OK, "", latsample_build(builder, &sampler));
    assert(latsample_dimension(sampler) == 24);
    EXPECT(WARNING, "biased", latsample_fill_f64(sampler, 0, 1, centers, 1, reals));
    assert(reals[0] > 35.0 && strstr(latsample_last_report(), "\"steps\":3"));
    EXPECT(DOES_NOT_FIT, "not integers", latsample_fill_i64(sampler, 0, 1, NULL, 0, integers));
    EXPECT(BAD_INPUT, "NULL", latsample_fill_f64(sampler, 0, 1, NULL, 0, NULL));
    EXPECT(BAD_INPUT, "range", latsample_fill_f64(sampler, UINT64_MAX, 1, NULL, 0, reals));

    latsample_sampler_free(sampler);
    latsample_builder_free(builder);
    latsample_lattice_free(lattice);
    latsample_lattice_free(NULL);
    return 0;
}
