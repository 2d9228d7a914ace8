//! Cancelling a connection's work: from another thread, or by Ctrl-C.
//!
//! Python runs its signal handlers only between bytecodes, which is after the statement. So while the
//! main thread works, a handler stands in front of Python's, cancels the work, and passes the signal on.

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use pyo3::prelude::*;
use xquel::{Error, ErrorKind, Interrupter, Result};

pub struct Cancel {
    interrupter: Interrupter,
    /// The library forgets an interrupt at each call, and one piece of work here makes several.
    is_requested: AtomicBool,
}

impl Cancel {
    pub fn new(interrupter: Interrupter) -> Self {
        Self { interrupter, is_requested: AtomicBool::new(false) }
    }

    /// It only stores to atomics, so a signal handler may call it.
    pub fn request(&self) {
        self.is_requested.store(true, SeqCst);
        self.interrupter.interrupt();
    }

    pub fn check(&self) -> Result<()> {
        match self.is_requested.load(SeqCst) {
            true => Err(Error::new(ErrorKind::Cancelled, "the statement was cancelled")),
            false => Ok(()),
        }
    }

    /// Does some work, which on the main thread Ctrl-C cancels.
    pub fn during<T>(&self, is_main_thread: bool, work: impl FnOnce() -> T) -> T {
        self.is_requested.store(false, SeqCst);
        if cfg!(unix) && is_main_thread {
            #[cfg(unix)]
            return signal::watching(self, work);
        }
        work()
    }
}

pub fn is_main_thread(py: Python<'_>) -> PyResult<bool> {
    thread_local!(static IS_MAIN: Cell<Option<bool>> = const { Cell::new(None) });
    if let Some(known) = IS_MAIN.get() {
        return Ok(known);
    }
    let threading = py.import("threading")?;
    let main = threading.call_method0("main_thread")?.getattr("ident")?;
    let is_main = main.eq(threading.call_method0("get_ident")?)?;
    IS_MAIN.set(Some(is_main));
    Ok(is_main)
}

#[cfg(unix)]
#[expect(unsafe_code)]
mod signal {
    use std::sync::atomic::{AtomicPtr, AtomicUsize, Ordering::SeqCst};
    use std::{mem, ptr};

    use libc::{SA_SIGINFO, SIG_DFL, SIG_IGN, SIGINT, c_int, sigaction, sighandler_t};

    use super::Cancel;

    static TARGET: AtomicPtr<Cancel> = AtomicPtr::new(ptr::null_mut());
    /// The handler that ours stands in front of.
    static NEXT: AtomicUsize = AtomicUsize::new(0);
    /// How many threads are inside our handler.
    static HANDLING: AtomicUsize = AtomicUsize::new(0);

    extern "C" fn handle(signal: c_int) {
        HANDLING.fetch_add(1, SeqCst);
        // SAFETY: `NEXT` was set, before this handler was installed, to a handler of this type.
        let next = unsafe { mem::transmute::<usize, extern "C" fn(c_int)>(NEXT.load(SeqCst)) };
        // Python must know of the signal by the time that the work fails.
        next(signal);
        // SAFETY: a `Watch` keeps its target borrowed until it has withdrawn it and no handler is running.
        if let Some(cancel) = unsafe { TARGET.load(SeqCst).as_ref() } {
            cancel.request();
        }
        HANDLING.fetch_sub(1, SeqCst);
    }

    fn ours() -> sighandler_t {
        handle as extern "C" fn(c_int) as sighandler_t
    }

    /// Gives SIGINT's action, and replaces it if there is a new one.
    fn exchange(new: Option<&sigaction>) -> sigaction {
        // SAFETY: zeros are a valid `sigaction`. Both pointers are valid or null, and a new action is one
        // that the system gave, at most with `handle` in place of a handler of the same type.
        unsafe {
            let mut old = mem::zeroed();
            sigaction(SIGINT, new.map_or(ptr::null(), ptr::from_ref), &mut old);
            old
        }
    }

    struct Watch {
        /// The action to put back, unless ours was in place already.
        displaced: Option<sigaction>,
        /// The target of the statement whose registered function has started this one.
        outer: *mut Cancel,
    }

    /// Only the main thread may call this.
    pub fn watching<T>(cancel: &Cancel, work: impl FnOnce() -> T) -> T {
        let outer = TARGET.swap(ptr::from_ref(cancel).cast_mut(), SeqCst);
        let present = exchange(None);
        // Python's handler is a plain function. With any other action, the signal is not ours to see.
        let is_plain = present.sa_flags & SA_SIGINFO == 0
            && ![SIG_DFL, SIG_IGN, ours()].contains(&present.sa_sigaction);
        let displaced = is_plain.then(|| {
            NEXT.store(present.sa_sigaction, SeqCst);
            let mut action = present;
            action.sa_sigaction = ours();
            exchange(Some(&action))
        });
        let _watch = Watch { displaced, outer };
        work()
    }

    impl Drop for Watch {
        fn drop(&mut self) {
            if let Some(displaced) = &self.displaced {
                let found = exchange(Some(displaced));
                // A registered function has set a handler of its own.
                if found.sa_sigaction != ours() {
                    exchange(Some(&found));
                }
            }
            TARGET.store(self.outer, SeqCst);
            while HANDLING.load(SeqCst) > 0 {
                std::thread::yield_now();
            }
        }
    }
}
