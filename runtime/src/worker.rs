//! A function that runs for as long as it likes.

use std::time::Duration;

use beanpole_container::__private::{Dependency, Make, Naming, Of};
use beanpole_container::{BeanScope, BoxError, Definition, Provider};
use tokio::time::{Instant, timeout};
use tracing::Instrument;

use crate::Stop;
use crate::task::Call;

const FIRST_PAUSE: Duration = Duration::from_millis(100);
/// Also how long a run has to last for the pause after it to be the first again.
const LONGEST_PAUSE: Duration = Duration::from_secs(30);

/// The kind of a `#[worker]`, and the annotation of its bean.
#[derive(Clone, Copy, Default)]
pub struct Worker {
    /// Whether a failure is followed by another try.
    pub restart: bool,
}

impl Worker {
    /// The bean of a worker.
    pub fn define(self, needs: &'static [Dependency], make: Make) -> Definition {
        let bean = Of::<Call<Self>>::TYPE.task(needs, make, Naming::Free);
        bean.with_scope(BeanScope::Prototype).with_annotation(self)
    }

    pub(crate) async fn run(
        self,
        name: &str,
        calls: Provider<Call<Self>>,
        stop: Stop,
    ) -> Result<(), BoxError> {
        let mut pause = FIRST_PAUSE;
        loop {
            let began = Instant::now();
            let span = tracing::info_span!(target: "beanpole::runtime", "worker", name);
            let error = match Call::run(&calls, None).instrument(span).await {
                Err(error) if self.restart && !stop.is_requested() => error,
                outcome => return outcome,
            };
            if began.elapsed() >= LONGEST_PAUSE {
                pause = FIRST_PAUSE;
            }
            tracing::error!(target: "beanpole::runtime", "worker `{name}` failed, and starts again in {pause:?}: {error}");
            if timeout(pause, stop.requested()).await.is_ok() {
                return Ok(());
            }
            pause = (pause * 2).min(LONGEST_PAUSE);
        }
    }
}
