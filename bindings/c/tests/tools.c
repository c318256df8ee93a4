// All that the command does, from C. It writes into the current folder.

#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "latsample.h"

#define EXPECT(status, call) assert((call) == LATSAMPLE_STATUS_##status)
#define HAS(text, words) assert(strstr(text, words))

static void wide_noise_and_questions(void) {
    LatsampleBuilder *builder;
    LatsampleSampler *sampler;
    uint64_t limbs[10 * 2 * 2];
    EXPECT(OK, latsample_builder_empty(&builder));
    EXPECT(OK, latsample_builder_set(builder, "lattice", "Z2"));
    EXPECT(OK, latsample_builder_set(builder, "sigma", "2^100"));
    EXPECT(OK, latsample_builder_set(builder, "seed", "1"));
    EXPECT(OK, latsample_build(builder, &sampler));
    EXPECT(DOES_NOT_FIT, latsample_fill_limbs(sampler, 0, 10, NULL, 1, 1, limbs));
    EXPECT(OK, latsample_fill_limbs(sampler, 0, 10, NULL, 1, 2, limbs));
    for (int i = 1; i < 40; i += 2) assert(llabs((int64_t)limbs[i]) > 1000 && llabs((int64_t)limbs[i]) < 1LL << 39);
    EXPECT(OK, latsample_mass(builder, NULL));
    HAS(latsample_last_result(), "\"log_mass\":140.4673");
    EXPECT(OK, latsample_describe(builder, NULL));
    HAS(latsample_last_result(), "\"smoothing_sigma_low\":1.058");
    latsample_sampler_free(sampler);
    latsample_builder_free(builder);
}

static void preimages(void) {
    LatsampleBuilder *builder;
    LatsampleSampler *sampler;
    LatsampleMatrix *a, *u;
    const uint64_t modulus = 257;
    uint64_t rows[2][3], syndrome;
    EXPECT(OK, latsample_matrix_from_text("3 14 15", &a));
    EXPECT(OK, latsample_matrix_from_text("92", &u));
    EXPECT(OK, latsample_builder_empty(&builder));
    EXPECT(OK, latsample_builder_set_matrix(builder, "parity", a));
    EXPECT(OK, latsample_builder_set(builder, "modulus", "257"));
    EXPECT(OK, latsample_builder_set(builder, "preimage", "true"));
    EXPECT(OK, latsample_build(builder, &sampler));
    EXPECT(OK, latsample_fill_preimages(sampler, 5, 1, u, 1, 1, rows[0]));
    EXPECT(OK, latsample_fill_limbs(sampler, 5, 1, NULL, 1, 1, rows[1]));
    EXPECT(OK, latsample_fill_syndromes(sampler, 5, 1, 1, &syndrome));
    for (int i = 0; i < 2; i++) {
        assert((int64_t)(3 * rows[i][0] + 14 * rows[i][1] + 15 * rows[i][2] - (i ? syndrome : 92)) % 257 == 0);
    }
    latsample_sampler_free(sampler);
    latsample_builder_free(builder);

    EXPECT(OK, latsample_trapdoor(16, 1, &modulus, 1, 2, "1", "key.json"));
    EXPECT(OK, latsample_builder_empty(&builder));
    EXPECT(OK, latsample_builder_set(builder, "trapdoor", "key.json"));
    EXPECT(OK, latsample_builder_set(builder, "preimage", "true"));
    EXPECT(OK, latsample_build(builder, &sampler));
    assert(latsample_equations(sampler) == 16 && latsample_dimension(sampler) == 16 * 11);
    latsample_matrix_free(a);
    latsample_matrix_free(u);
    latsample_sampler_free(sampler);
    latsample_builder_free(builder);
}

int main(void) {
    wide_noise_and_questions();
    preimages();

    LatsampleBuilder *builder;
    LatsampleSampler *sampler;
    LatsampleMatrix *gram, *samples;
    double entries[4];
    // Left uninitialised, so that valgrind sees any entry that is read or never written.
    int64_t *points = malloc(5000 * 2 * sizeof *points);
    double *read = malloc(5000 * 2 * sizeof *read);

    EXPECT(OK, latsample_matrix_from_text("my form\n2 1\n1 1/2\n", &gram));
    HAS(latsample_last_notices(), "\"kind\":\"reading\"");
    EXPECT(OK, latsample_matrix_to_json(gram));
    HAS(latsample_last_result(), "[[\"2\",\"1\"],[\"1\",\"1/2\"]]");
    EXPECT(OK, latsample_matrix_to_f64(gram, entries));
    assert(entries[3] == 0.5);
    latsample_matrix_free(gram);
    entries[3] = 3.0;
    EXPECT(OK, latsample_matrix_from_f64(entries, 2, 2, &gram));

    EXPECT(OK, latsample_builder_empty(&builder));
    EXPECT(BAD_INPUT, latsample_builder_set_matrix(builder, "sigma", gram));
    EXPECT(OK, latsample_builder_set_matrix(builder, "gram", gram));
    EXPECT(OK, latsample_builder_set(builder, "sigma", "1e20"));
    EXPECT(OK, latsample_builder_set(builder, "stream", "1"));
    EXPECT(UNREACHABLE, latsample_build(builder, &sampler));
    HAS(latsample_last_notices(), "\"kind\":\"too-wide\"");
    HAS(latsample_last_notices(), "\"width\":");
    EXPECT(OK, latsample_builder_set(builder, "sigma", "3"));
    EXPECT(OK, latsample_builder_set(builder, "seed", "1"));
    EXPECT(OK, latsample_build(builder, &sampler));
    EXPECT(OK, latsample_plan(sampler));
    HAS(latsample_last_result(), "\"stream_version\":1");

    EXPECT(OK, latsample_fill_i64(sampler, 7, 5000, NULL, 2, points));
    EXPECT(OK, latsample_save(sampler, 7, 5000, NULL, 0, "points.npy", NULL, "report.json"));
    EXPECT(OK, latsample_matrix_read("points.npy", true, &samples));
    assert(latsample_matrix_rows(samples) == 5000 && latsample_matrix_columns(samples) == 2);
    EXPECT(OK, latsample_matrix_to_f64(samples, read));
    for (int i = 0; i < 5000 * 2; i++) assert(read[i] == points[i]);
    EXPECT(OK, latsample_verify("report.json", "points.npy", NULL, 0, 0));
    EXPECT(OK, latsample_save(sampler, 8, 5000, NULL, 0, "other", "npy", NULL));
    EXPECT(FAILED, latsample_verify("report.json", "other", NULL, 0, 0));
    HAS(latsample_last_message(), "row 0");

    EXPECT(OK, latsample_check(builder, samples, 1e-6));
    EXPECT(OK, latsample_builder_set(builder, "sigma", "3.3"));
    EXPECT(FAILED, latsample_check(builder, samples, 1e-6));
    HAS(latsample_last_result(), "\"verdict\":\"failed\"");
    EXPECT(OK, latsample_builder_set(builder, "steps", "3"));
    EXPECT(OK, latsample_diagnose(builder, 240, "plots"));
    HAS(latsample_last_result(), "\"marginal_distance\"");
    assert(remove("plots/convergence.svg") == 0);
    EXPECT(OK, latsample_info());
    HAS(latsample_last_result(), "\"vector_unit\"");

    free(points);
    free(read);
    latsample_matrix_free(gram);
    latsample_matrix_free(samples);
    latsample_sampler_free(sampler);
    latsample_builder_free(builder);
    return 0;
}
