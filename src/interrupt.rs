//! Ctrl-C, and the signal that a service manager stops a process with.

/// What a shell reports for a process that Ctrl-C has killed.
const KILLED: i32 = 130;

/// At the first interrupt, `stop` is to end the work in order. A second ends the process at once.
pub fn on_interrupt(stop: impl FnOnce() + Send + 'static) {
    // If any of this fails, an interrupt still ends the process, though not in order.
    let Ok(runtime) = tokio::runtime::Builder::new_current_thread().enable_io().build() else {
        return;
    };
    let Ok(mut interrupts) = runtime.block_on(async { Interrupts::listen() }) else { return };
    std::thread::spawn(move || {
        runtime.block_on(interrupts.next());
        stop();
        runtime.block_on(interrupts.next());
        std::process::exit(KILLED);
    });
}

/// The streams of SIGINT and SIGTERM.
#[cfg(unix)]
struct Interrupts([tokio::signal::unix::Signal; 2]);

#[cfg(unix)]
impl Interrupts {
    fn listen() -> std::io::Result<Self> {
        use tokio::signal::unix::{SignalKind, signal};
        Ok(Self([signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?]))
    }

    async fn next(&mut self) {
        let [interrupt, terminate] = &mut self.0;
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    }
}

/// The stream of Ctrl-C events.
#[cfg(windows)]
struct Interrupts(tokio::signal::windows::CtrlC);

#[cfg(windows)]
impl Interrupts {
    fn listen() -> std::io::Result<Self> {
        tokio::signal::windows::ctrl_c().map(Self)
    }

    async fn next(&mut self) {
        self.0.recv().await;
    }
}
