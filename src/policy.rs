//! One table a stream version, of the constants that choose among ways to draw, and so decide the bytes.
//!
//! A released table never changes. A constant that makes one algorithm correct, such as the length of a
//! series, stays beside that algorithm, whose bits `pins` holds.

use crate::error::{Result, fail};

/// Declares tables that the tests can read and change entry by entry.
macro_rules! tables {
    ($($(#[$meta:meta])* $name:ident { $($(#[$field_meta:meta])* $field:ident: $type:ty,)* })*) => {$(
        $(#[$meta])*
        #[derive(Clone, Copy, Debug)]
        #[cfg_attr(test, derive(serde::Serialize, serde::Deserialize))]
        pub(crate) struct $name {
            $($(#[$field_meta])* pub $field: $type,)*
        }
    )*};
}

tables! {
    Policy {
        version: u32,
        rows: Rows,
        /// Without it, every row comes from a block of chains in `f64`.
        direct: Option<Direct>,
        reduction: Reduction,
        rounding: Rounding,
        costs: Costs,
        limits: Limits,
        klein: Klein,
        imhr: Imhr,
        matched: Option<Matched>,
        mixture: Option<Mixture>,
        inner: Inner,
        gibbs: Gibbs,
        walk: Walk,
    }

    /// How rows fall into blocks.
    Rows {
        /// Chains in a block: a multiple of `LANE_GROUP`, and at most `LANES`.
        lanes: usize,
        /// A thinned chain gives about this many entries, so that a block's rows are few enough to buffer.
        thinned_entries: u64,
        least_thinned: u64,
        most_thinned: u64,
        /// A round of rejection proposes this many times what should fill the lanes still open.
        spare_proposals: f64,
        dear: Option<Dear>,
    }

    /// Narrower blocks, so that a few dear rows do not cost a full one. Times are for a row, by the cost model.
    Dear {
        /// From this time, the first block is cut into parts that double from this many lanes.
        opening_seconds: f64,
        opening_lanes: usize,
        /// From this time and so many trials, every block has this many lanes. Rejection still proposes full ones.
        rejection_seconds: f64,
        trials: f64,
        rejection_lanes: usize,
    }

    /// Samplers that write whole numbers of any size straight into rows.
    Direct {
        /// Short rows share a stream up to this many entries, and a long row has one for each piece of this many.
        tile_entries: usize,
        piece_entries: usize,
        /// From this rank Aₙ and Dₙ are drawn in linear time, if that takes no more than so many trials.
        root_lattices_from: usize,
        most_trials: f64,
        /// Klein draws its coefficients as big numbers once `f64` ones would add this error, or half of ε.
        coarsest: f64,
    }

    Reduction {
        /// LLL's δ and η, at fplll's defaults.
        lovasz: f64,
        size_bound: f64,
        /// Multiply-adds that LLL may spend. Work is counted, not timed, so that the result is reproducible.
        work_limit: u64,
        /// Up to this many vectors LLL is quick enough to run whatever the basis.
        always_up_to: usize,
        /// Whether a larger basis is reduced only as far as the width needs, and the best basis met is kept.
        only_as_needed: bool,
        /// Norms within this factor of their geometric mean leave LLL little to gain.
        flat_within: f64,
        /// With every width above this, Klein needs almost no rejection.
        ample_width: f64,
        /// Levels of cancellation: harmless, enough to spoil the default ε, and near refusal.
        mild_cancellation: f64,
        severe_cancellation: f64,
        fatal_cancellation: f64,
        /// A second reduction is kept if it cuts cancellation by this factor.
        worthwhile_gain: f64,
    }

    /// The estimated error from which set-up turns to big numbers. Stream 1 is slow to, so as to keep its bytes.
    Rounding {
        /// From a rounded Gram matrix, covariance or irrational scale.
        metric: f64,
        /// From a rounded centre, or one that is far from a plane on which every sample lies.
        center: f64,
        /// Past this error on average over draws, a request is refused. For one typical draw the limit is 10⁻⁴.
        refused_from: f64,
    }

    /// The cost model that compares methods and sizes pilots: nanoseconds for one lane on a Zen 3 core.
    Costs {
        /// A pass over the axes, besides the work on each.
        pass: f64,
        /// Each entry of a square coupling matrix, of which a sweep reads half.
        product: f64,
        /// One axis: of Klein from a table, of Klein at any centre, of an IMHR step, of a turn of frame.
        tabled_axis: f64,
        klein_axis: f64,
        imhr_axis: f64,
        turn_axis: f64,
        /// A potential or gradient, besides a nanosecond an axis.
        evaluation: f64,
        /// Evaluations in an IMHR step with an exact proposal.
        evaluations_a_step: f64,
        /// A search of the enumerated points.
        lookup: f64,
    }

    /// Reasonable work. Past it, a request is refused.
    Limits {
        /// For one sample, by the cost model.
        proposals: f64,
        seconds: f64,
        /// For an enumeration: coefficients kept, and branches tried.
        listed_entries: usize,
        branches: usize,
    }

    Klein {
        /// An IMHR step costs about a trial, so up to this many `auto` plans nothing else.
        few_trials: f64,
        /// From this bound on ln(trials), a pilot measures them.
        measured_from: f64,
        pilot: Pilot,
        /// Past this width too many of a table's guide entries are undecided for it to pay.
        widest_table: f64,
        /// More tables would cost more in set-up and cache than they save.
        most_tables: usize,
        /// Up to this width, integers are drawn by inversion. Past it, too many of those draws are in doubt.
        widest_inverted: Option<f64>,
        /// For any centre, the pilot also runs at so many with no pattern to them.
        scattered_centers: Option<usize>,
    }

    Imhr {
        /// The pilot that an estimated bound rests on, and the one that only measures acceptance.
        pilot: Pilot,
        proved_pilot: Pilot,
        /// Blocks that measure the trials of rejection: for a Gaussian, and for other densities.
        proved_trial_blocks: usize,
        trial_blocks: usize,
        /// A pilot with a smaller effective size has not seen the weights that matter.
        trusted_size: f64,
        /// Exact rejection this cheap is taken without asking what an estimated chain would cost.
        few_trials: f64,
        /// A proof is worth this many times the work of an estimate.
        worth_of_proof: f64,
        /// An estimate assumes weights this many times the largest seen.
        headroom: f64,
        /// Blocks drawn to vet a user's density or fit a proposal, and that proposal's degrees of freedom.
        survey_blocks: usize,
        fitted_dof: f64,
        /// Where a user's gradient blows up, a steeper tilt across a box only makes weights wild.
        steepest_tilt: f64,
    }

    /// IMHR's matched cell.
    Matched {
        /// The cost of one axis, as in `Costs`.
        axis: f64,
        /// And of one of Klein's under width 0.9. `auto` tries both methods if Klein has such axes.
        narrow_klein_axis: f64,
        /// Under this width, or with a reach of more widths than this, its series is too long to pay.
        narrowest: f64,
        farthest: f64,
    }

    /// Rejection from a mixture of Gaussians.
    Mixture {
        /// The cost of one axis, as in `Costs`.
        axis: f64,
        pilot: Pilot,
        /// Up to this many trials, nothing is listed and no other method is planned.
        few_trials: f64,
        /// Lists are tried for up to this many of the last axes, and for whole points up to this rank.
        listed_axes: usize,
        listed_rank: usize,
        /// The most entries in a list of the last axes, and in one of whole points.
        listed_prefixes: usize,
        listed_points: usize,
        /// The search for a list may try so many branches an entry, and for whole points of high rank, rank² times that.
        branches_an_entry: usize,
        /// For Laplace, up to rank `listed_axes` and dimension `listed_rank`.
        most_bricks: usize,
        /// The cost of one axis of a row's own mixture: of its list, of each component, and of its bricks.
        own_list: f64,
        own_component: f64,
        own_bricks: f64,
    }

    /// A pilot takes about `seconds` by the cost model, within these sizes in blocks.
    Pilot {
        seconds: f64,
        least_blocks: usize,
        most_blocks: usize,
    }

    /// HMC and MALA as IMHR's proposal.
    Inner {
        leapfrogs: u32,
        /// The acceptance that tuning aims at.
        hmc_acceptance: f64,
        mala_acceptance: f64,
        tuning_rounds: u32,
        /// A proposal has forgotten its start once nothing is more correlated with it than this. A pilot of
        /// 240 chains leaves noise of 0.065.
        forgotten: f64,
        most_iterations: u32,
        /// Iterations before the first proposal: so many, and those of so many proposals.
        burn_in: u32,
        burn_in_proposals: u32,
    }

    Gibbs {
        /// A part grows while the cap on its log-weight stays under this.
        part_load: f64,
        /// With a larger cap, a part that does not split is swept in pieces if steps were given.
        heavy_load: f64,
        sweeps: u32,
    }

    /// Random-walk Metropolis.
    Walk {
        acceptance: f64,
        tuning_rounds: u32,
        /// The paper takes 500 steps; a walk's mixing time grows in proportion to the dimension.
        least_steps: u32,
        steps_an_axis: u32,
    }
}

/// Released.
const STREAM_1: Policy = Policy {
    version: 1,
    rows: Rows {
        lanes: 240,
        thinned_entries: 4096,
        least_thinned: 4,
        most_thinned: 256,
        spare_proposals: 1.2,
        dear: None,
    },
    direct: None,
    reduction: Reduction {
        lovasz: 0.99,
        size_bound: 0.51,
        work_limit: 250_000_000_000,
        always_up_to: 160,
        only_as_needed: false,
        flat_within: 1.3,
        ample_width: 1.25,
        mild_cancellation: 1e4,
        severe_cancellation: 1e7,
        fatal_cancellation: 1e10,
        worthwhile_gain: 100.0,
    },
    rounding: Rounding { metric: 1e-7, center: 1e-4, refused_from: 1e-3 },
    costs: Costs {
        pass: 5.0,
        product: 0.035,
        tabled_axis: 1.0,
        klein_axis: 5.0,
        imhr_axis: 4.0,
        turn_axis: 0.3,
        evaluation: 20.0,
        evaluations_a_step: 1.5,
        lookup: 30.0,
    },
    limits: Limits { proposals: 1e5, seconds: 0.2, listed_entries: 1 << 22, branches: 1 << 22 },
    klein: Klein {
        few_trials: 4.0,
        measured_from: 0.05,
        pilot: Pilot { seconds: 2e-3, least_blocks: 2, most_blocks: 16 },
        widest_table: 16.0,
        most_tables: 64,
        widest_inverted: None,
        scattered_centers: None,
    },
    imhr: Imhr {
        pilot: Pilot { seconds: 0.3, least_blocks: 16, most_blocks: 512 },
        proved_pilot: Pilot { seconds: 0.3, least_blocks: 2, most_blocks: 4 },
        proved_trial_blocks: 2,
        trial_blocks: 16,
        trusted_size: 200.0,
        few_trials: 200.0,
        worth_of_proof: 2.0,
        headroom: 2.0,
        survey_blocks: 32,
        fitted_dof: 4.0,
        steepest_tilt: 50.0,
    },
    matched: None,
    mixture: None,
    inner: Inner {
        leapfrogs: 4,
        hmc_acceptance: 0.75,
        mala_acceptance: 0.57,
        tuning_rounds: 60,
        forgotten: 0.2,
        most_iterations: 200,
        burn_in: 20,
        burn_in_proposals: 10,
    },
    gibbs: Gibbs { part_load: 0.5, heavy_load: 8.0, sweeps: 200 },
    walk: Walk { acceptance: 0.3, tuning_rounds: 30, least_steps: 500, steps_an_axis: 40 },
};

/// Released.
const STREAM_2: Policy = Policy {
    version: 2,
    direct: Some(Direct {
        tile_entries: 1024,
        piece_entries: 8192,
        root_lattices_from: 256,
        most_trials: 64.0,
        coarsest: 1e-7,
    }),
    reduction: Reduction { only_as_needed: true, ..STREAM_1.reduction },
    rounding: Rounding { metric: 1e-10, center: 1e-12, refused_from: 1e-4 },
    rows: Rows {
        dear: Some(Dear {
            opening_seconds: 2e-5,
            opening_lanes: 8,
            rejection_seconds: 1e-4,
            trials: 32.0,
            rejection_lanes: 8,
        }),
        ..STREAM_1.rows
    },
    klein: Klein { widest_inverted: Some(1024.0), scattered_centers: Some(4), ..STREAM_1.klein },
    matched: Some(Matched { axis: 5.5, narrow_klein_axis: 11.0, narrowest: 0.35, farthest: 30.0 }),
    mixture: Some(Mixture {
        axis: 10.0,
        pilot: Pilot { seconds: 0.02, least_blocks: 4, most_blocks: 16 },
        few_trials: 8.0,
        listed_axes: 8,
        listed_rank: 32,
        listed_prefixes: 1024,
        listed_points: 1 << 16,
        branches_an_entry: 24,
        most_bricks: 1 << 14,
        own_list: 2.5e4,
        own_component: 400.0,
        own_bricks: 1e6,
    }),
    ..STREAM_1
};

impl Policy {
    /// Oldest first.
    pub const ALL: &[Policy] = &[STREAM_1, STREAM_2];
    pub const NEWEST: &Policy = &Policy::ALL[Policy::ALL.len() - 1];

    pub fn of_version(version: u32) -> Result<&'static Policy> {
        match Policy::ALL.iter().find(|policy| policy.version == version) {
            Some(policy) => Ok(policy),
            None => fail!(
                BadInput,
                "stream {version} is unknown to this latsample, which has 1 to {}: choose one of those, or upgrade",
                Policy::NEWEST.version
            ),
        }
    }
}

impl Klein {
    pub fn scattered_count(&self, any_center: bool) -> usize {
        self.scattered_centers.filter(|_| any_center).unwrap_or(0)
    }

    pub fn inverts(&self, width: f64) -> bool {
        self.widest_inverted.is_some_and(|widest| width <= widest)
    }
}

impl Pilot {
    /// The size for proposals that cost `seconds` each, in blocks of `lanes`.
    pub fn blocks(&self, seconds: f64, lanes: usize) -> usize {
        ((self.seconds / seconds) as usize / lanes).min(self.most_blocks).max(self.least_blocks)
    }
}
