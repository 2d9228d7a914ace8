//! The `xquel` command: a client of the library's public API, and of nothing beneath it.
//!
//! Text comes from a `script` or the `shell`, and is cut into pieces and backslash commands. The
//! `runner` runs them, and sends results to `output` and everything else to the `console`.
//!
//! Invariant: the database is closed, and an open transaction rolled back, before `main` returns.

mod arguments;
mod cancel;
mod client;
mod command;
mod console;
mod diagnostic;
mod output;
mod palette;
mod parameters;
mod runner;
mod script;
mod server;
mod shell;
mod statements;
mod stop;
mod token;
mod visible;
mod wire;

use std::io::{self, IsTerminal, Write};
use std::panic;
use std::process::ExitCode;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use xquel::{Database, OpenOptions};

use arguments::{Arguments, Input, Location};
use cancel::Cancel;
use client::Client;
use console::Console;
use diagnostic::Diagnostic;
use runner::Runner;
use script::Script;
use server::Server;
use stop::Stop;

const BAD_USAGE: u8 = 2;

fn main() -> ExitCode {
    // sled panics on some damaged files, which storage catches and reports as an error of its own.
    // So a panic is told only if it comes all the way up.
    static LAST_PANIC: Mutex<String> = Mutex::new(String::new());
    let last_panic = || LAST_PANIC.lock().unwrap_or_else(PoisonError::into_inner);
    panic::set_hook(Box::new(move |panic| *last_panic() = panic.to_string().replace('\n', " ")));
    panic::catch_unwind(|| run(Arguments::from_command_line())).unwrap_or_else(|_| {
        let message = format!("this is a bug in xquel: {}", last_panic());
        Console::new().error(&Diagnostic::new(message));
        ExitCode::FAILURE
    })
}

fn run(arguments: Arguments) -> ExitCode {
    if let Some(shell) = arguments.completions {
        let printed = io::stdout().write_all(&Arguments::completions(shell));
        return if printed.is_ok() { ExitCode::SUCCESS } else { ExitCode::FAILURE };
    }
    if let Some(address) = &arguments.serve {
        return serve(address, &arguments);
    }
    // Files are opened first, so that a mistyped name neither makes a database nor half changes one.
    let scripts: Result<Vec<_>, _> = arguments.inputs.iter().map(Input::open).collect();
    let scripts = match scripts {
        Ok(scripts) => scripts,
        Err(diagnostic) => {
            Console::new().error(&diagnostic);
            return ExitCode::from(BAD_USAGE);
        }
    };
    let place = arguments.database.clone();
    let mut runner = match start(arguments) {
        Ok(runner) => runner,
        Err(error) => {
            Console::new().error(&error);
            return ExitCode::FAILURE;
        }
    };
    let ending = if !scripts.is_empty() {
        scripts.into_iter().try_for_each(|script| runner.run_script(script))
    } else if io::stdin().is_terminal() {
        shell::run(&mut runner, place.as_ref())
    } else {
        runner.run_script(Script::standard_input())
    };
    finish(runner, ending)
}

fn serve(address: &str, arguments: &Arguments) -> ExitCode {
    // The address comes first, so that one which is refused makes no database.
    let (diagnostic, status) =
        match Server::bind(address, Duration::from_secs(arguments.timeout.into())) {
            Err(diagnostic) => (diagnostic, ExitCode::from(BAD_USAGE)),
            Ok(server) => match open(arguments).and_then(|it| server.run(it)) {
                Ok(()) => return ExitCode::SUCCESS,
                Err(diagnostic) => (diagnostic, ExitCode::FAILURE),
            },
        };
    Console::new().error(&diagnostic);
    status
}

fn open(arguments: &Arguments) -> Result<Database, Diagnostic> {
    let options = OpenOptions::new().read_only(arguments.read_only);
    let options = options.cache_bytes((arguments.cache as usize).saturating_mul(1 << 20));
    Ok(match &arguments.database {
        Some(Location::Directory(directory)) => options.open(directory)?,
        Some(Location::Postgres(url)) => options.open(url)?,
        Some(Location::Server(_)) => return Err(Diagnostic::new("a server cannot serve another")),
        None => options.in_memory()?,
    })
}

fn start(arguments: Arguments) -> Result<Runner, Diagnostic> {
    let (database, client, cancel) = if let Some(Location::Server(url)) = &arguments.database {
        let client = Client::connect(url, arguments.read_only, Box::new(io::stdout()))?;
        let cancel = Cancel::on_interrupt(client.interrupter());
        (Database::in_memory()?, Some(client), cancel)
    } else {
        let database = open(&arguments)?;
        let interrupter = database.interrupter();
        (database, None, Cancel::on_interrupt(move || interrupter.interrupt()))
    };
    Ok(Runner::new(database, client, arguments.format, arguments.parameters, cancel)?)
}

fn finish(mut runner: Runner, ending: Result<(), Stop>) -> ExitCode {
    let rolls_back = runner.standing().in_transaction;
    let status = match ending {
        Ok(()) | Err(Stop::Quit) => ExitCode::SUCCESS,
        // A reader that has seen enough is no failure, unless changes are lost by it.
        Err(Stop::ClosedPipe) if rolls_back => return ExitCode::FAILURE,
        Err(Stop::ClosedPipe) => ExitCode::SUCCESS,
        Err(Stop::Failed(diagnostic) | Stop::Lost(diagnostic)) => {
            runner.console().error(&diagnostic);
            ExitCode::FAILURE
        }
    };
    if rolls_back {
        runner.console().warn("the open transaction was rolled back");
    }
    status
}
