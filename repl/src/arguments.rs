//! The command line. Whatever is wrong with it ends the process with status 2, before anything runs.

use std::borrow::Cow;
use std::ffi::OsStr;
use std::fmt;
use std::path::{Path, PathBuf};

use clap::builder::{PathBufValueParser, TypedValueParser};
use clap::{CommandFactory, FromArgMatches, Parser, ValueHint};
use clap_complete::Shell;
use xquel::syntax::hide_passwords;

use crate::diagnostic::Diagnostic;
use crate::output::Format;
use crate::parameters::Parameter;
use crate::script::Script;

const EXAMPLES: &str = "\
Examples:
  xquel                                  the shell, on a database in memory
  xquel cars -f car_body.xq              run a script on the database in ./cars
  xquel cars -c 'retrieve objects(Solid_Obj#1)'
  xquel cars --format json --param who=Tanaka \\
    -c 'retrieve (Car_body.Tid) where Car_body.designer = $who'
  xquel house -c 'import \"duplex.ifc\"'   load an IFC, STEP, CSG, mesh or table file
  xquel cars -c dump | xquel copy        copy a database through its script
  xquel cars --serve                     share it at http://127.0.0.1:7878
  xquel http://127.0.0.1:7878            the shell, on that server
  xquel postgres://ann@db.example/cars   the shell, on a database in PostgreSQL
  xquel -c 'help statements'             the language
  source <(xquel --completions bash)     complete this command in bash

Exit status: 0; 1 at the first statement that fails; 2 for bad usage.";

/// An embedded database for CAD and BIM product models.
///
/// With neither -c nor -f, it starts the shell on a terminal, and otherwise runs standard input.
#[derive(Parser)]
#[command(name = "xquel", version, after_help = EXAMPLES, args_override_self = true)]
pub struct Arguments {
    /// The database's directory, created if missing; a server's http:// URL; or a postgres:// URL.
    /// Without it the database is in memory
    #[arg(value_name = "DB", value_parser = LocationParser, value_hint = ValueHint::DirPath)]
    pub database: Option<Location>,

    /// Run statements. -c and -f run in the order given, sharing variables and a transaction
    #[arg(short, long, value_name = "STATEMENTS", allow_hyphen_values = true)]
    command: Vec<String>,

    /// Run a script, or standard input for -
    #[arg(short, long, value_hint = ValueHint::FilePath)]
    file: Vec<PathBuf>,

    /// How to print results
    #[arg(long, value_enum, default_value_t)]
    pub format: Format,

    /// Give $NAME a value: a number, true, false, null, Relation#tid, a JSON array, 'text', or
    /// else plain text
    #[arg(long = "param", value_name = "NAME=VALUE")]
    pub parameters: Vec<Parameter>,

    /// Refuse every change, and never create the database
    #[arg(long)]
    pub read_only: bool,

    /// Memory for decoded data, and twice as much for each statement's sorts, joins and groups
    #[arg(long, value_name = "MEBIBYTES", default_value_t = 512)]
    pub cache: u32,

    /// Share the database over HTTP. Beyond loopback it needs XQUEL_TOKEN or XQUEL_READ_TOKEN
    #[arg(long, value_name = "ADDRESS", num_args = 0..=1, default_missing_value = "127.0.0.1:7878")]
    #[arg(conflicts_with_all = ["command", "file", "parameters", "format"])]
    pub serve: Option<String>,

    /// How long the server lets one request run
    #[arg(long, value_name = "SECONDS", default_value_t = 300, requires = "serve")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    pub timeout: u32,

    /// Print the script that completes this command in a shell, and exit
    #[arg(long, value_name = "SHELL", exclusive = true)]
    pub completions: Option<Shell>,

    /// Every -c and -f, in order.
    #[arg(skip)]
    pub inputs: Vec<Input>,
}

/// Where a database is.
#[derive(Clone)]
pub enum Location {
    Directory(PathBuf),
    Server(hyper::Uri),
    /// The URL, which may hold a password.
    Postgres(String),
}

/// One -c or -f.
pub enum Input {
    Statements { name: String, text: String },
    File(PathBuf),
}

impl Arguments {
    /// The arguments of this process. It exits on bad usage, `--help` and `--version`.
    pub fn from_command_line() -> Self {
        let matches = Self::command().try_get_matches().unwrap_or_else(|error| exit(&error));
        let mut arguments = Self::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
        let places = |flag| matches.indices_of(flag).into_iter().flatten();
        let is_alone = arguments.command.len() == 1;
        let statements = arguments.command.drain(..).zip(1..).map(|(text, number)| {
            let name = if is_alone { "<command>".into() } else { format!("<command {number}>") };
            Input::Statements { name, text }
        });
        let files = arguments.file.drain(..).map(Input::File);
        let mut inputs: Vec<_> =
            places("command").zip(statements).chain(places("file").zip(files)).collect();
        inputs.sort_by_key(|&(place, _)| place);
        arguments.inputs = inputs.into_iter().map(|(_, input)| input).collect();
        arguments
    }

    /// The script that completes these arguments in a shell.
    pub fn completions(shell: Shell) -> Vec<u8> {
        let mut script = Vec::new();
        clap_complete::generate(shell, &mut Self::command(), "xquel", &mut script);
        script
    }
}

/// Ends the process as clap would, but an argument that it repeats loses its password.
fn exit(error: &clap::Error) -> ! {
    if let Cow::Owned(message) = hide_passwords(&error.to_string()) {
        eprint!("{message}");
        std::process::exit(error.exit_code());
    }
    error.exit()
}

impl Input {
    pub fn open(&self) -> Result<Script, Diagnostic> {
        match self {
            Self::Statements { name, text } => Ok(Script::of_text(name, text)),
            Self::File(path) if path == Path::new("-") => Ok(Script::standard_input()),
            Self::File(path) => Script::open(path),
        }
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Directory(path) => write!(f, "in {}", path.display()),
            Self::Server(url) => write!(f, "at {url}"),
            Self::Postgres(url) => write!(f, "at {}", hide_passwords(url)),
        }
    }
}

/// Its errors do not repeat the argument, which may hold a password.
#[derive(Clone)]
struct LocationParser;

impl TypedValueParser for LocationParser {
    type Value = Location;

    fn parse_ref(
        &self,
        command: &clap::Command,
        argument: Option<&clap::Arg>,
        value: &OsStr,
    ) -> Result<Location, clap::Error> {
        let refuse =
            |why: &str| Err(command.clone().error(clap::error::ErrorKind::InvalidValue, why));
        let is_scheme = |scheme: &str| {
            scheme.len() > 1
                && scheme.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'+')
        };
        let text = value.to_string_lossy();
        match text.split_once("://").filter(|(scheme, _)| is_scheme(scheme)) {
            None => PathBufValueParser::new()
                .parse_ref(command, argument, value)
                .map(Location::Directory),
            Some((scheme, _)) if matches!(&*scheme.to_lowercase(), "postgres" | "postgresql") => {
                Ok(Location::Postgres(text.into_owned()))
            }
            Some((scheme, _)) if !scheme.eq_ignore_ascii_case("http") => refuse(
                "DB is a directory, an http:// or a postgres:// address, and not a URL of another kind",
            ),
            Some((_, rest)) if rest.contains(['@', '?']) => {
                refuse("a server's token goes in XQUEL_TOKEN, and not in its URL")
            }
            Some(_) => text.parse().map_or_else(
                |_| refuse("a server's URL is http://HOST:PORT"),
                |url| Ok(Location::Server(url)),
            ),
        }
    }
}
