//! The signals that stop a service: the first asks it to, and a SIGINT after that insists.
//!
//! tokio never takes a handler back, so after a runner the signals would have no effect at all. And
//! code that blocks its thread keeps a runner from seeing them. So from the first runner on, a
//! watchdog with a thread and a runtime of its own ends the process for a SIGINT that insists.

use std::pin::pin;
use std::sync::{LazyLock, mpsc};
use std::time::Duration;
use std::{io, thread};

use futures_util::future::{BoxFuture, Either, FutureExt, select};
use parking_lot::Mutex;
#[cfg(unix)]
use tokio::signal::unix::{Signal, SignalKind, signal};
use tokio::sync::{oneshot, watch};
use tokio::time::timeout;

/// How long the program gets to end by itself after a SIGINT that insists.
const ANSWER_TIME: Duration = Duration::from_secs(2);
const LOGGING_TIME: Duration = Duration::from_millis(100);
/// What a shell reports for a process that SIGINT ended.
const INTERRUPTED: i32 = 130;

static HAS_WATCHDOG: Mutex<bool> = Mutex::new(false);
/// Whether the watchdog has seen a signal since the latest runner began.
static IS_ASKED: LazyLock<watch::Sender<bool>> = LazyLock::new(watch::Sender::default);

/// Futures that end at the first signal, and at a SIGINT after that. The second drives the first.
/// The handlers are installed at once, so that a signal right after the start is not missed.
pub(crate) fn watch() -> io::Result<(BoxFuture<'static, ()>, BoxFuture<'static, ()>)> {
    IS_ASKED.send_replace(false);
    start_watchdog()?;
    // Signals that have not been looked at merge. So the first is counted before the stop begins,
    // here and by the watchdog.
    let (mut signals, (ask, asked)) = (Signals::watch()?, oneshot::channel());
    let insisted = async move {
        signals.next().await;
        // The limit is for another runner that begins just now, and so resets the count.
        let counted = async { IS_ASKED.subscribe().wait_for(|is_asked| *is_asked).await.is_ok() };
        _ = timeout(ANSWER_TIME, counted).await;
        _ = ask.send(());
        while signals.next().await != Kind::Interrupt {}
    };
    Ok((asked.map(drop).boxed(), insisted.boxed()))
}

fn start_watchdog() -> io::Result<()> {
    let mut has_watchdog = HAS_WATCHDOG.lock();
    if *has_watchdog {
        return Ok(());
    }
    let (report, started) = mpsc::channel();
    thread::Builder::new().name("beanpole-signals".to_owned()).spawn(move || {
        let outcome = tokio::runtime::Builder::new_current_thread().enable_io().build();
        let outcome = outcome.and_then(|runtime| {
            let signals = runtime.block_on(async { Signals::watch() })?;
            _ = report.send(Ok(()));
            runtime.block_on(insisted(signals));
            end_process()
        });
        _ = report.send(outcome);
    })?;
    // Otherwise it could miss the first signal, and take the second for it.
    started.recv().map_err(io::Error::other)??;
    *has_watchdog = true;
    Ok(())
}

async fn insisted(mut signals: Signals) {
    loop {
        let kind = signals.next().await;
        if IS_ASKED.send_replace(true) && kind == Kind::Interrupt {
            return;
        }
    }
}

fn end_process() -> ! {
    thread::sleep(ANSWER_TIME);
    // The log may be the very thing that blocks.
    _ = thread::Builder::new().spawn(|| {
        tracing::error!(target: "beanpole", "exiting, since a second SIGINT did not end the program");
    });
    thread::sleep(LOGGING_TIME);
    std::process::exit(INTERRUPTED)
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Interrupt,
    Terminate,
}

struct Signals {
    #[cfg(unix)]
    interrupt: Signal,
    #[cfg(unix)]
    terminate: Signal,
    #[cfg(windows)]
    interrupt: tokio::signal::windows::CtrlC,
}

impl Signals {
    fn watch() -> io::Result<Self> {
        Ok(Self {
            #[cfg(unix)]
            interrupt: signal(SignalKind::interrupt())?,
            #[cfg(unix)]
            terminate: signal(SignalKind::terminate())?,
            #[cfg(windows)]
            interrupt: tokio::signal::windows::ctrl_c()?,
        })
    }

    async fn next(&mut self) -> Kind {
        #[cfg(unix)]
        let terminate = self.terminate.recv();
        #[cfg(windows)]
        let terminate = std::future::pending::<()>();
        // If both have come, the SIGINT counts as the later one, and so insists.
        match select(pin!(terminate), pin!(self.interrupt.recv())).await {
            Either::Left(_) => Kind::Terminate,
            Either::Right(_) => Kind::Interrupt,
        }
    }
}
