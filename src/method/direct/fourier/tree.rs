//! The Gram-Schmidt data of an NTRU basis as a tree, and Klein's sweep over it (Ducas and Prest, 2016).
//!
//! A form Σ d·|e|² over the slots splits when e(±ζ) = e₀ ± ζ·e₁ is put in. If a and b are d at ζ and -ζ, the pair
//! gives (a + b)·|e₀ + l·e₁|² + 4ab/(a + b)·|e₁|², with l = ζ(a - b)/(a + b). At one slot, d is a squared norm.

use crate::kernel::fourier::{Complex, Fourier, GROUP};
use crate::kernel::{Domain, Draw, LANES, LaneStream, Stream, vectorized};
use crate::method::direct::Tile;
use crate::method::inversion::{Inversion, Uniforms};
use crate::method::klein::{Narrow, Wide};
use crate::method::theta;
use crate::policy;

pub(super) type Lanes = Complex<GROUP>;

/// Each node's l, then the trees of its two halves.
pub(super) struct Tree {
    couplings: Vec<Complex>,
    /// Two coordinates share each of these Gram-Schmidt norms.
    pub norms: Vec<f64>,
}

impl Tree {
    /// For the form Σ first·|e₀ + `coupling`·e₁|² + second·|e₁|².
    pub fn new(fourier: &Fourier, coupling: Vec<Complex>, forms: [Vec<f64>; 2]) -> Tree {
        let mut tree = Tree { couplings: coupling, norms: Vec::new() };
        forms.iter().for_each(|form| tree.grow(fourier, form));
        tree
    }

    fn grow(&mut self, fourier: &Fourier, form: &[f64]) {
        if let [square] = form {
            return self.norms.push(square.sqrt());
        }
        let pairs = || form.as_chunks().0.iter().map(|&[a, b]| (a, b));
        self.couplings.extend(
            pairs()
                .zip(&fourier.roots[form.len() / 2..])
                .map(|((a, b), root)| root.scaled((a - b) / (a + b))),
        );
        self.grow(fourier, &pairs().map(|(a, b)| (a + b) / 2.0).collect::<Vec<_>>());
        self.grow(fourier, &pairs().map(|(a, b)| 2.0 * a * (b / (a + b))).collect::<Vec<_>>());
    }

    pub fn whole<'a>(&'a self, leaves: &'a [Leaf]) -> Node<'a> {
        Node { couplings: &self.couplings, leaves }
    }
}

pub(super) enum Leaf {
    Narrow(Narrow),
    Inverted(Inversion, Wide),
    Wide(Wide),
}

impl Leaf {
    pub fn new(width: f64, policy: &policy::Klein) -> Leaf {
        if width < theta::WIDE {
            Leaf::Narrow(Narrow::new(width))
        } else if policy.inverts(width) {
            Leaf::Inverted(Inversion::gaussian(width), Wide::new(width))
        } else {
            Leaf::Wide(Wide::new(width))
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Node<'a> {
    couplings: &'a [Complex],
    leaves: &'a [Leaf],
}

/// The random numbers of a sweep. What the lanes share is read at one pace, whatever their centres.
pub(super) struct Sweep<'a> {
    fourier: &'a Fourier,
    shared: Stream,
    own: [LaneStream; GROUP],
    uniforms: Uniforms,
    used: usize,
    /// Σ ln θ(c)/θ(0), if it is wanted.
    pub log_weights: Option<[f64; GROUP]>,
}

impl<'a> Sweep<'a> {
    pub fn new(fourier: &'a Fourier, tile: &Tile) -> Sweep<'a> {
        let (shared, own) = (
            Domain::Sweeps.stream(tile.key, tile.index, GROUP),
            std::array::from_fn(|lane| Domain::Sweeps.small_stream(tile.key, tile.index, lane)),
        );
        Sweep { fourier, shared, own, uniforms: Uniforms::new(), used: LANES, log_weights: None }
    }

    #[inline(always)]
    fn draw(&mut self, leaf: &Leaf, slot: Lanes) -> Lanes {
        let mut values: [f64; 2 * GROUP] = bytemuck::cast([slot.re, slot.im]);
        match leaf {
            Leaf::Narrow(law) => {
                for (at, (value, &word)) in values.iter_mut().zip(self.shared.words(2 * GROUP)).enumerate() {
                    let log_ratio;
                    (*value, log_ratio) = law.draw(*value, word);
                    self.log_weights.iter_mut().for_each(|sums| sums[at % GROUP] += log_ratio);
                }
            }
            Leaf::Inverted(inversion, law) => {
                if let Some(sums) = &mut self.log_weights {
                    (0..GROUP).for_each(|lane| {
                        sums[lane] += law.log_ratio(values[lane]) + law.log_ratio(values[GROUP + lane])
                    });
                }
                if self.used == LANES {
                    self.uniforms.fill(&mut self.shared, LANES);
                    self.used = 0;
                }
                inversion.draw_group(&mut values, &self.uniforms, self.used, &mut self.own);
                self.used += 2 * GROUP;
            }
            Leaf::Wide(law) => draw_wide(law, &mut values, &mut self.own),
        }
        let [re, im] = bytemuck::cast(values);
        Lanes { re, im }
    }

    pub fn keeps(&mut self, lane: usize) -> bool {
        self.log_weights.is_none_or(|sums| self.own[lane].exponential() >= -sums[lane])
    }

    /// One node with a slot in each half.
    #[inline(always)]
    fn draw_pair(
        &mut self,
        coupling: Complex,
        leaves: &[Leaf],
        first: Lanes,
        second: Lanes,
    ) -> (Lanes, Lanes) {
        let drawn = self.draw(&leaves[1], second);
        (self.draw(&leaves[0], first.plus_product(second - drawn, coupling)), drawn)
    }
}

vectorized! {
    fn draw_wide(law: &Wide, values: &mut [f64], streams: &mut [LaneStream; GROUP]) {
        values.iter_mut().enumerate().for_each(|(at, value)| *value = law.draw(*value, &mut streams[at % GROUP]));
    }

    /// `pair` holds the transforms of two centres, and gets those of the draws. `scratch` is as long.
    pub(super) fn draw(sweep: &mut Sweep, node: Node, pair: &mut [Lanes], scratch: &mut [Lanes]) {
        let slots = pair.len() / 2;
        let ((first, second), (couplings, rest)) = (pair.split_at_mut(slots), node.couplings.split_at(slots));
        if slots == 1 {
            return (first[0], second[0]) = sweep.draw_pair(couplings[0], node.leaves, first[0], second[0]);
        }
        let (roots, (halves, scratch)) = (&sweep.fourier.roots[slots / 2..slots], scratch.split_at_mut(slots));
        for side in [1, 0] {
            let own = if side == 1 { &*second } else { &*first };
            let (even, odd) = halves.split_at_mut(slots / 2);
            for (((&[plus, minus], even), odd), root) in own.as_chunks().0.iter().zip(even).zip(odd).zip(roots) {
                (*even, *odd) = ((plus + minus).scaled(0.5), (plus - minus) * root.conjugate().scaled(0.5));
            }
            let child = Node { couplings: &rest[side * rest.len() / 2..][..rest.len() / 2], leaves: &node.leaves[side * slots..][..slots] };
            if slots == 2 {
                (halves[0], halves[1]) = sweep.draw_pair(child.couplings[0], child.leaves, halves[0], halves[1]);
            } else {
                draw(sweep, child, halves, scratch);
            }
            let (even, odd) = halves.split_at(slots / 2);
            for (at, ((&even, &odd), &root)) in even.iter().zip(odd).zip(roots).enumerate() {
                let turned = odd * root;
                for (slot, drawn) in [(2 * at, even + turned), (2 * at + 1, even - turned)] {
                    if side == 1 {
                        (first[slot], second[slot]) = (first[slot].plus_product(second[slot] - drawn, couplings[slot]), drawn);
                    } else {
                        first[slot] = drawn;
                    }
                }
            }
        }
    }
}
