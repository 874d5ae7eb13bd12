//! The progress bar.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

/// Shorter work ends before a bar could be read.
const QUIET: Duration = Duration::from_millis(400);
const FRAME: Duration = Duration::from_millis(100);
/// Until the work says how much of it there is, the bar only shows that it goes on.
const UNKNOWN: &str = "working {spinner} {elapsed}";
const SWEEP: [&str; 9] =
    ["[=    ]", "[ =   ]", "[  =  ]", "[   = ]", "[    =]", "[   = ]", "[  =  ]", "[ =   ]", ""];
const KNOWN: &str = "working {wide_bar} {percent}% {elapsed}";

fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template).unwrap_or(ProgressStyle::default_bar()).tick_strings(&SWEEP)
}

/// Does `work` under a bar, which draws only on a terminal and is cleared at the end. The work is given a way to say
/// how much is done and planned.
pub fn with_bar<T>(work: impl FnOnce(Box<dyn Fn(u64, u64) + Send + Sync>) -> T) -> T {
    let bar = ProgressBar::no_length();
    if bar.is_hidden() {
        return work(Box::new(|_, _| ()));
    }
    let (sender, reports) = mpsc::channel();
    let ending = sender.clone();
    thread::scope(|scope| {
        scope.spawn(move || {
            let mut counts = None;
            let mut drawn_at = QUIET - FRAME;
            loop {
                match reports.recv_timeout(FRAME) {
                    Ok(Some((done, planned))) => counts = Some((done, planned)).filter(|_| done < planned),
                    Err(RecvTimeoutError::Timeout) => {}
                    _ => return bar.finish_and_clear(),
                }
                if bar.elapsed() >= drawn_at + FRAME {
                    drawn_at = bar.elapsed();
                    bar.set_style(style(if counts.is_some() { KNOWN } else { UNKNOWN }));
                    let (done, planned) = counts.unwrap_or((0, 1));
                    bar.update(|state| {
                        state.set_len(planned);
                        state.set_pos(done);
                    });
                }
            }
        });
        let _end = Ending(ending);
        work(Box::new(move |done, planned| _ = sender.send(Some((done, planned)))))
    })
}

/// Stops the bar when it is dropped, however the work ended.
struct Ending(mpsc::Sender<Option<(u64, u64)>>);

impl Drop for Ending {
    fn drop(&mut self) {
        let _ = self.0.send(None);
    }
}
