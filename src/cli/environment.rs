//! Gives every flag an environment variable: `--max-pairs` has `REACHD_MAX_PAIRS`.

use clap::builder::BoolishValueParser;
use clap::error::ErrorKind;
use clap::{Arg, ArgAction, Command};

/// Parts the values of a flag that takes several, or may be repeated.
const SEPARATOR: char = ';';

/// `command` and all below it, with their variables. A flag that is given wins over its variable.
pub(super) fn attach(command: Command) -> Command {
    command.mut_args(with_variable).mut_subcommands(attach)
}

fn with_variable(arg: Arg) -> Arg {
    let name = match arg.get_long() {
        None => return arg,
        // Kubernetes sets REACHD_PORT in every pod beside a service named reachd.
        Some("port") => "REACHD_LINK_PORT".into(),
        Some(flag) => format!("REACHD_{}", flag.to_uppercase().replace('-', "_")),
    };
    let value = std::env::var_os(&name);
    // Templates leave empty what is not set.
    if value.as_ref().is_some_and(|value| value.is_empty()) {
        return arg;
    }
    let arg = arg.env(&name).hide_env_values(true);
    match (arg.get_action(), value) {
        (ArgAction::SetTrue, _) => arg.value_parser(BoolishValueParser::new()),
        (ArgAction::Append, Some(value)) => {
            let each = arg.get_num_args().map_or(1, |range| range.min_values());
            if !(value.to_string_lossy().split(SEPARATOR).count()).is_multiple_of(each) {
                let message =
                    format!("{name} takes {each} values at a time, parted by {SEPARATOR}\n");
                clap::Error::raw(ErrorKind::WrongNumberOfValues, message).exit();
            }
            arg.value_delimiter(SEPARATOR)
        }
        _ => arg,
    }
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    use super::*;

    #[test]
    fn every_flag_of_every_command_has_a_variable() {
        let root = attach(crate::cli::Command::command());
        let mut commands = vec![&root];
        while let Some(command) = commands.pop() {
            commands.extend(command.get_subcommands());
            for flag in command.get_arguments().filter(|arg| !arg.is_positional()) {
                assert!(flag.get_env().is_some(), "{flag:?}");
            }
        }
        root.debug_assert();
    }
}
