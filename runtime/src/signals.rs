//! The signals that stop a service: the first asks it to, and a SIGINT after that insists.

use std::io;
use std::pin::pin;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use futures_util::future::{Either, select};
use tokio::sync::oneshot;

/// How long the runner gets to answer an insisting SIGINT, before the process is ended for it.
const ANSWER_TIME: Duration = Duration::from_secs(2);
/// What a shell reports for a process that SIGINT ended.
const INTERRUPTED: i32 = 130;

#[cfg(unix)]
pub struct Signals {
    interrupt: tokio::signal::unix::Signal,
    terminate: tokio::signal::unix::Signal,
}

#[cfg(unix)]
impl Signals {
    /// Installs the handlers at once, so that a signal right after the start is not missed.
    pub fn watch() -> io::Result<Self> {
        use tokio::signal::unix::{SignalKind, signal};
        let (interrupt, terminate) = (SignalKind::interrupt(), SignalKind::terminate());
        Ok(Self { interrupt: signal(interrupt)?, terminate: signal(terminate)? })
    }

    pub async fn asked(&mut self) {
        select(pin!(self.interrupt.recv()), pin!(self.terminate.recv())).await;
    }
}

#[cfg(windows)]
pub struct Signals {
    interrupt: tokio::signal::windows::CtrlC,
}

#[cfg(windows)]
impl Signals {
    pub fn watch() -> io::Result<Self> {
        Ok(Self { interrupt: tokio::signal::windows::ctrl_c()? })
    }

    pub async fn asked(&mut self) {
        self.interrupt.recv().await;
    }
}

impl Signals {
    /// Call it once [`asked`](Self::asked) has ended.
    pub async fn insisted(&mut self) {
        self.interrupt.recv().await;
    }
}

/// Ends the process if the runner does not answer an insisting SIGINT. A hook that blocks its
/// thread keeps the runner from seeing the signal, so this watches from a thread and a runtime of
/// its own. Dropping it is the answer, and ends the thread.
pub struct Watchdog {
    _before_signal: oneshot::Sender<()>,
    _after_signal: mpsc::Sender<()>,
}

impl Watchdog {
    pub fn start() -> io::Result<Self> {
        let ((before, dismissed), (after, answered)) = (oneshot::channel(), mpsc::channel());
        let (listening, is_listening) = mpsc::channel::<()>();
        let watch = move || {
            let runtime = tokio::runtime::Builder::new_current_thread().enable_io().build()?;
            let insisted = async {
                let mut signals = Signals::watch()?;
                drop(listening);
                signals.asked().await;
                signals.insisted().await;
                io::Result::Ok(())
            };
            if let Either::Left((outcome, _)) = runtime.block_on(select(pin!(insisted), dismissed))
            {
                outcome?;
                if answered.recv_timeout(ANSWER_TIME) == Err(RecvTimeoutError::Timeout) {
                    tracing::error!(target: "beanpole", "interrupted while the stop blocks its thread");
                    std::process::exit(INTERRUPTED);
                }
            }
            io::Result::Ok(())
        };
        std::thread::Builder::new().name("beanpole-signals".to_owned()).spawn(move || {
            if let Err(error) = watch() {
                tracing::warn!(target: "beanpole", "SIGINT cannot end a stop that blocks: {error}");
            }
        })?;
        // Otherwise it could miss the first signal, and take the second for it.
        _ = is_listening.recv();
        Ok(Self { _before_signal: before, _after_signal: after })
    }
}
