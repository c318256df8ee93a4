//! The library's options as flags.

use clap::builder::PossibleValuesParser;
use clap::{Arg, ArgAction, ArgGroup, ArgMatches, Command};
use latsample::Request;
use latsample::frontend::{Loader, OPTIONS, OptionInfo, ValueKind};
use std::marker::PhantomData;

/// Which of a request's options a subcommand takes.
pub trait Offer {
    fn has(heading: &str, name: &str) -> bool;
}

pub struct Everything;
/// Those that say what the distribution is.
pub struct Distribution;
pub struct LatticeAlone;
pub struct Points;
pub struct Preimages;

impl Offer for Everything {
    fn has(_: &str, name: &str) -> bool {
        name != "preimage"
    }
}

impl Offer for Distribution {
    fn has(heading: &str, name: &str) -> bool {
        Everything::has(heading, name) && (!["Method", "Run"].contains(&heading) || name == "epsilon")
    }
}

impl Offer for LatticeAlone {
    fn has(heading: &str, name: &str) -> bool {
        heading == "Lattice" && Points::has(heading, name) || ["modulus", "epsilon"].contains(&name)
    }
}

impl Offer for Points {
    fn has(_: &str, name: &str) -> bool {
        !["preimage", "syndromes", "trapdoor", "short_basis"].contains(&name)
    }
}

impl Offer for Preimages {
    fn has(heading: &str, name: &str) -> bool {
        match heading {
            "Lattice" => !["lattice", "basis", "gram", "dual", "preimage"].contains(&name),
            "Density" => ["sigma", "s", "modulus"].contains(&name),
            _ => !["coefficients", "thin"].contains(&name),
        }
    }
}

pub struct RequestArgs<O>(Request, PhantomData<O>);

impl<O: Offer> RequestArgs<O> {
    pub fn loader(&self) -> Loader {
        Loader::new(self.0.clone())
    }

    fn options() -> impl Iterator<Item = (&'static str, &'static OptionInfo)> {
        let all = OPTIONS
            .into_iter()
            .flat_map(|(heading, options)| options.iter().map(move |option| (heading, option)));
        all.filter(|(heading, option)| O::has(heading, option.name))
    }
}

fn flag((heading, option): (&'static str, &'static OptionInfo)) -> Arg {
    let flag =
        Arg::new(option.name).long(option.name.replace('_', "-")).help(option.help).help_heading(heading);
    match option.kind {
        ValueKind::Switch => flag.action(ArgAction::SetTrue),
        ValueKind::Choice(names) => {
            flag.value_name(option.placeholder).value_parser(PossibleValuesParser::new(names))
        }
        // A file's name that starts with a hyphen is more likely the next flag.
        _ => flag
            .value_name(option.placeholder)
            .allow_hyphen_values(!["FILE", "NAME"].contains(&option.placeholder)),
    }
}

impl<O: Offer> clap::Args for RequestArgs<O> {
    fn augment_args(command: Command) -> Command {
        let sources = ["lattice", "basis", "gram", "ntru", "parity", "trapdoor"]
            .into_iter()
            .filter(|name| O::has("Lattice", name));
        let lattice = ArgGroup::new("the lattice").args(sources).required(true);
        command.args(Self::options().map(flag)).group(lattice)
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<O: Offer> clap::FromArgMatches for RequestArgs<O> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut args = RequestArgs(Request::default(), PhantomData);
        args.update_from_arg_matches(matches).map(|()| args)
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        for (_, option) in Self::options() {
            if let Some(value) = matches.get_raw(option.name).and_then(|mut values| values.next()) {
                self.0.set(option.name, &value.to_string_lossy()).map_err(|error| {
                    clap::Error::raw(clap::error::ErrorKind::InvalidValue, with_flags(&error.to_string()))
                })?;
            }
        }
        Ok(())
    }
}

/// Spells the options in a message as flags.
pub fn with_flags(message: &str) -> String {
    latsample::frontend::spell_options(message, |name| format!("--{}", name.replace('_', "-")))
}

/// A count such as 1000000, 1_000_000 or 1e6.
pub fn count(text: &str) -> Result<u64, String> {
    let text = text.replace('_', "");
    let scientific = || {
        let number = text.parse::<f64>().ok()?;
        (text.contains(['e', 'E']) && number.fract() == 0.0 && (0.0..9e15).contains(&number))
            .then_some(number as u64)
    };
    text.parse()
        .ok()
        .or_else(scientific)
        .ok_or("give a whole number that is not negative, such as 1000 or 1e6".into())
}
