//! Running pieces and backslash commands on one connection, for scripts and the shell alike.

use std::cell::RefCell;
use std::rc::Rc;

use xquel::{Database, syntax};

use crate::cancel::Cancel;
use crate::client::Client;
use crate::command::{self, Command};
use crate::console::Console;
use crate::diagnostic::Diagnostic;
use crate::output::{Format, Printer};
use crate::parameters::Parameter;
use crate::script::{Item, Passage, Script, Splitter};
use crate::statements;
use crate::stop::Stop;
use crate::wire::{Request, Standing};

/// How deep `\i` may nest, which is what ends a script that includes itself.
const MAX_INCLUDES: usize = 32;

/// A connection, and how its outcomes are shown.
pub struct Runner {
    /// With a client it is an empty one, which knows the words of the language.
    database: Rc<Database>,
    client: Option<Rc<RefCell<Client>>>,
    parameters: Vec<Parameter>,
    printer: Printer,
    console: Console,
    cancel: Cancel,
    includes: usize,
}

impl Runner {
    pub fn new(
        database: Database,
        client: Option<Client>,
        format: Format,
        parameters: Vec<Parameter>,
        cancel: Cancel,
    ) -> xquel::Result<Self> {
        let (printer, console) = (Printer::new(format, cancel.clone()), Console::new());
        console.follow(&database)?;
        let (database, client) = (Rc::new(database), client.map(|it| Rc::new(it.into())));
        Ok(Self { database, client, parameters, printer, console, cancel, includes: 0 })
    }

    pub fn database(&self) -> &Rc<Database> {
        &self.database
    }

    pub fn client(&self) -> Option<Rc<RefCell<Client>>> {
        self.client.clone()
    }

    pub fn standing(&self) -> Standing {
        self.client
            .as_ref()
            .map_or_else(|| Standing::of(&self.database), |it| it.borrow().standing.clone())
    }

    pub fn console(&mut self) -> &mut Console {
        &mut self.console
    }

    /// Runs each piece of a script as soon as it has arrived, up to the first that fails.
    pub fn run_script(&mut self, mut script: Script) -> Result<(), Stop> {
        let mut splitter = Splitter::for_script(script.name());
        loop {
            // Whoever writes the script may be waiting for these reports before writing more.
            self.console.flush();
            match self.cancel.while_blocked(|| script.read())? {
                Ok(Some(text)) => self.run_text(&mut text.as_str(), &mut splitter)?,
                Ok(None) => break,
                Err(diagnostic) => return Err(splitter.blame_end(diagnostic).into()),
            }
        }
        if let Some(command) = splitter.take_command() {
            self.run_command(&command, &mut splitter)?;
        }
        self.run_piece(&splitter.take_piece(), &splitter)
    }

    /// Runs what was entered at a prompt, as [`run_text`](Self::run_text) does.
    pub fn run_entry(&mut self, text: &mut &str, splitter: &mut Splitter) -> Result<(), Stop> {
        self.cancel.rearm();
        self.printer.start_page();
        self.client.iter().for_each(|client| client.borrow_mut().start_page());
        let result = self.run_text(text, splitter);
        if self.cancel.check().is_ok() {
            return result;
        }
        self.console.leave_line();
        // The user knows what they have just cancelled.
        result.map_err(|stop| stop.map(Diagnostic::unplaced))
    }

    /// Moves text to the splitter, and runs whatever that completes. A failure leaves the rest in `text`.
    fn run_text(&mut self, text: &mut &str, splitter: &mut Splitter) -> Result<(), Stop> {
        while let Some(item) = splitter.feed(text) {
            match item {
                Item::Piece(piece) => self.run_piece(&piece, splitter)?,
                Item::Command(command) => self.run_command(&command, splitter)?,
            }
        }
        Ok(splitter.require_room()?)
    }

    fn run_piece(&mut self, piece: &Passage, splitter: &Splitter) -> Result<(), Stop> {
        self.run_statements(&piece.text)
            .map_err(|stop| stop.map(|error| error.within(splitter.name(), &piece.start)))
    }

    fn run_statements(&mut self, text: &str) -> Result<(), Stop> {
        let Self { database, client, parameters, printer, console, cancel, .. } = self;
        let Some(client) = client else {
            return statements::run(database, (text, parameters), printer, cancel, console);
        };
        cancel.check()?;
        let request = Request {
            statements: text.to_owned(),
            parameters: parameters.iter().map(|it| it.argument.clone()).collect(),
            format: printer.format,
            palette: printer.palette(),
            starts_page: false,
        };
        client.borrow_mut().run(request, console)
    }

    fn run_command(&mut self, line: &Passage, splitter: &mut Splitter) -> Result<(), Stop> {
        let result = Command::parse(&line.text).map_err(Stop::from).and_then(|command| {
            // Statements need no terminator, and those above a command are meant to come first.
            if splitter.is_script() && !matches!(command, Command::Print | Command::Reset) {
                self.run_piece(&splitter.take_piece(), splitter)?;
            }
            self.console.flush();
            self.obey(command, splitter)
        });
        result.map_err(|stop| {
            stop.map(|error| error.about(&line.text).within(splitter.name(), &line.start))
        })
    }

    fn obey(&mut self, command: Command, splitter: &mut Splitter) -> Result<(), Stop> {
        match command {
            Command::Print => self.printer.print_text(splitter.pending().trim())?,
            Command::Reset => drop(splitter.take_piece()),
            Command::Include(_) if self.includes == MAX_INCLUDES => {
                let message = format!("\\i nests more than {MAX_INCLUDES} deep");
                return Err(Diagnostic::new(message)
                    .with_hint("does a script include itself?")
                    .into());
            }
            Command::Include(path) => {
                let script = Script::open(&path)?;
                self.includes += 1;
                let result = self.run_script(script);
                self.includes -= 1;
                result?;
            }
            Command::Format(Some(format)) => self.printer.format = format,
            Command::Format(None) => {
                self.console.note(format_args!("the format is {}", self.printer.format));
            }
            Command::Timer(setting) => {
                let is_timing = setting.unwrap_or(!self.console.is_timing);
                self.console.is_timing = is_timing;
                self.console.note(if is_timing { "the timer is on" } else { "the timer is off" });
            }
            Command::Help(None) => self.printer.print_text(&command::summary())?,
            Command::Help(Some(topic)) if topic.starts_with('\\') => {
                self.printer.print_text(&command::summary())?;
            }
            Command::Help(Some(topic)) => {
                let statement = format!("help {}", syntax::quote_name(&topic));
                self.run_statements(&statement).map_err(|stop| stop.map(Diagnostic::unplaced))?;
            }
            Command::Quit => return Err(Stop::Quit),
        }
        Ok(())
    }
}
