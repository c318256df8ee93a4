//! Known answers for the leaves that every run stands on.

use super::{assert_pinned, digest, digest_floats};
use crate::kernel::fourier::Fourier;
use crate::kernel::{Categorical, Domain, Draw, LANES, Stream, math};
use crate::method::integer::Width;
use crate::method::inversion::{self, Inversion, Uniforms};

/// Enough draws to meet the refined tail of the exponential, which comes once in 4096.
const ROWS: usize = 200;

fn stream() -> Stream {
    Stream::new([1, 2, 3, 4, 5, 6, 7, 8], 9)
}

fn words(mut source: impl Draw) -> String {
    digest((0..1000).flat_map(|_| source.word().to_le_bytes()).collect::<Vec<_>>())
}

fn in_rows(fill: impl Fn(&mut Stream, &mut [f64])) -> String {
    let (mut stream, mut values) = (stream(), vec![0.0; ROWS * LANES]);
    values.chunks_mut(LANES).for_each(|row| fill(&mut stream, row));
    digest_floats(&values)
}

fn singly(draw: impl Fn(&mut Stream) -> f64) -> String {
    in_rows(|stream, row| row.fill_with(|| draw(stream)))
}

#[test]
fn words_variates_and_functions_keep_their_bits() {
    let mut section = stream();
    section.jump_to_section(3);
    let law = Categorical::new(&[0.0, -1.0, -0.5, -7.0]);
    let leaves = [
        ("words", words(stream())),
        ("planning words", words(Stream::for_planning())),
        ("section words", words(section)),
        ("lane words", words(stream().lane(5))),
        ("shorts", digest(bytemuck::cast_slice(stream().shorts(LANES)))),
        ("uniform", singly(Stream::uniform)),
        ("exp", singly(|stream| math::exp(60.0 * stream.uniform() - 30.0))),
        ("ln", singly(|stream| math::ln(9.0 * stream.uniform()))),
        ("ln_1p", singly(|stream| math::ln_1p(stream.uniform() - 0.5))),
        ("ln_sinhc", singly(|stream| math::ln_sinhc(9.0 * stream.uniform()))),
        ("softplus", singly(|stream| math::softplus(9.0 * stream.uniform() - 4.0))),
        ("sin", singly(|stream| math::sin_cos_turns(stream.uniform()).0)),
        ("cos", singly(|stream| math::sin_cos_turns(stream.uniform()).1)),
        ("exponentials", in_rows(Stream::exponentials)),
        ("exponential", singly(Stream::exponential)),
        ("normals", in_rows(Stream::normals)),
        ("normal", singly(Stream::normal)),
        ("chi-square", singly(|stream| stream.chi_square(0.7) + stream.chi_square(5.0))),
        ("categorical", singly(|stream| law.outcome(stream.exponential()) as f64)),
    ];
    let cases = leaves.into_iter().map(|(name, found)| (name, vec![("a bit", found)]));
    assert_pinned(include_str!("../../tests/data/stream-1/variates.txt"), cases);
}

#[test]
fn the_leaves_of_stream_2_keep_their_bits() {
    let inverted = |law: Inversion| {
        in_rows(|stream, row| {
            row.fill_with(|| stream.uniform());
            inversion::draw_row(&law, row, stream, &mut [], &mut Uniforms::new());
        })
    };
    let exact = |precision: f64| {
        singly(|stream| {
            let mut entry = [0];
            Width::new(precision.into()).draw_about(stream.uniform(), stream, &mut entry).unwrap();
            entry[0] as i64 as f64
        })
    };
    let (mut residues, mut coefficients) = ([0; 999], [0.0; 64]);
    stream().fill_below((1 << 63) / 3, &mut residues);
    stream().normals(&mut coefficients);
    let slots = Fourier::new(64).of(coefficients.into_iter());
    let trapdoor =
        serde_json::to_string(&crate::Trapdoor::generate(4, 2, &[1 << 60, 17], 1 << 20, 1).unwrap()).unwrap();
    let leaves = [
        ("domain words", words(Domain::Sweeps.stream([1; 8], 2, 3))),
        ("small domain words", words(Domain::NoiseRetries.small_stream([1; 8], 2, 3))),
        ("residues", digest(bytemuck::cast_slice(&residues))),
        ("inverted Gaussian", inverted(Inversion::gaussian(0.9))),
        ("wide inverted Gaussian", inverted(Inversion::gaussian(1000.0))),
        ("rounded normal", inverted(Inversion::rounded_normal(300.0))),
        ("exact integer", exact(0.2)),
        ("wide exact integer", exact(1e-20)),
        (
            "Fourier transform",
            digest_floats(&slots.iter().flat_map(|slot| [slot.re[0], slot.im[0]]).collect::<Vec<_>>()),
        ),
        ("trapdoor file", digest(trapdoor)),
    ];
    let cases = leaves.into_iter().map(|(name, found)| (name, vec![("a bit", found)]));
    assert_pinned(include_str!("../../tests/data/stream-2/variates.txt"), cases);
}
