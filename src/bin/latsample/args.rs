//! The library's options as flags.

use clap::builder::PossibleValuesParser;
use clap::{Arg, ArgAction, ArgGroup, ArgMatches, Command};
use latsample::Request;
use latsample::frontend::{Loader, OPTIONS, OptionInfo, ValueKind};

/// Every option of a request. With `DRAWS` false, only those that say what the distribution is.
pub struct RequestArgs<const DRAWS: bool = true>(Request);

impl<const DRAWS: bool> RequestArgs<DRAWS> {
    pub fn loader(&self) -> Loader {
        Loader::new(self.0.clone())
    }

    fn options() -> impl Iterator<Item = (&'static str, &'static OptionInfo)> {
        let groups = OPTIONS.into_iter().filter(|(heading, _)| DRAWS || !["Method", "Run"].contains(heading));
        groups.flat_map(|(heading, options)| options.iter().map(move |option| (heading, option)))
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

impl<const DRAWS: bool> clap::Args for RequestArgs<DRAWS> {
    fn augment_args(command: Command) -> Command {
        let lattice = ArgGroup::new("the lattice").args(["lattice", "basis", "gram"]).required(true);
        command.args(Self::options().map(flag)).group(lattice)
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<const DRAWS: bool> clap::FromArgMatches for RequestArgs<DRAWS> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut args = RequestArgs(Request::default());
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
