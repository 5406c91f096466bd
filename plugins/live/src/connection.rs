//! Keeps the chosen effect connected to the chosen devices, as choices change and devices come and go.

use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use anyhow::{Result, ensure};

use crate::options::{Backend, Options};
use crate::player::{Faults, Offers, Rig, Signals};
use crate::rack::Rack;
use crate::{jack_rig, system_rig};

/// A choice is taken up within one tick. Devices are looked for once a second.
const TICK: Duration = Duration::from_millis(100);
const TICKS_PER_CHECK: usize = 10;

/// What the window and the connecting thread know of each other.
pub struct Session {
    pub signals: Arc<Signals>,
    status: Mutex<Status>,
}

#[derive(Clone, Default)]
pub struct Status {
    pub options: Options,
    pub uses_jack: bool,
    /// While it plays.
    pub delay_s: Option<f32>,
    /// Why it does not play.
    pub fault: Option<String>,
    /// Why its choices or its sound are not remembered.
    pub warning: Option<String>,
    /// They are kept up to date only while `wants_offers`, as listing devices is slow.
    pub offers: Offers,
    pub wants_offers: bool,
}

impl Session {
    pub fn new(options: Options) -> Self {
        Self { signals: Arc::default(), status: Mutex::new(Status { options, ..Status::default() }) }
    }

    /// The audio threads never take this lock.
    pub fn status(&self) -> MutexGuard<'_, Status> {
        self.status.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// With `report_start`, it gives up if the first attempt fails. Otherwise it never ends.
pub fn keep(session: &Session, rack: &Rack, mut report_start: Option<Sender<Result<()>>>) {
    // A JACK server that has stopped is waited for. Taking its sound card meanwhile would keep it from starting.
    let mut played_under_jack = None;
    loop {
        let options = session.status().options.clone();
        let uses_jack = options.backend != Some(Backend::System)
            && (played_under_jack.as_ref() == Some(&options) || jack_rig::is_running());
        session.status().uses_jack = uses_jack;
        let (report_fault, faults) = mpsc::sync_channel(1);
        let (mut rig, fault) = match connect(&options, uses_jack, session, rack, report_fault.clone()) {
            Ok(rig) => {
                eprintln!("{}", rig.describe());
                report_start.take().map(|report| report.send(Ok(())));
                played_under_jack = uses_jack.then(|| options.clone());
                (Some(rig), None)
            }
            Err(error) => match report_start {
                Some(report) => return drop(report.send(Err(error))),
                None => (None, Some(format!("No sound: {error:#}"))),
            },
        };
        session.status().fault = fault;
        if let Some(fault) = watch(rig.as_deref_mut(), &options, session, &faults) {
            let fault = format!("{fault}. The sound will go on when it is back.");
            eprintln!("{fault}");
            session.status().fault = Some(fault);
            drop(rig);
            watch(None, &options, session, &mpsc::channel().1);
        }
    }
}

fn connect(
    options: &Options,
    uses_jack: bool,
    session: &Session,
    rack: &Rack,
    faults: Faults,
) -> Result<Box<dyn Rig>> {
    ensure!(uses_jack || options.backend != Some(Backend::Jack), "no JACK server is running");
    let player = &rack.unit(options.product()).player;
    Ok(if uses_jack {
        Box::new(jack_rig::connect(options, player, &session.signals, faults)?)
    } else {
        Box::new(system_rig::connect(options, player, &session.signals, faults)?)
    })
}

/// Returns at a fault, at a new choice, or, with no rig, when it is time to try again.
fn watch(
    mut rig: Option<&mut (dyn Rig + 'static)>,
    options: &Options,
    session: &Session,
    faults: &Receiver<String>,
) -> Option<String> {
    let mut had_offers = false;
    for tick in 1.. {
        let is_due = tick % TICKS_PER_CHECK == 0;
        let Status { options: chosen, wants_offers, uses_jack, .. } = session.status().clone();
        if chosen != *options || is_due && rig.is_none() {
            break;
        }
        std::thread::sleep(TICK);
        if let Ok(fault) = faults.try_recv() {
            return Some(fault);
        }
        let delay_s = rig.as_ref().map(|rig| rig.delay_s());
        session.status().delay_s = delay_s;
        if wants_offers && (is_due || !had_offers) {
            let unconnected = if uses_jack { jack_rig::offers } else { system_rig::offers };
            let offers = rig.as_ref().map_or_else(unconnected, |rig| rig.offers());
            session.status().offers = offers;
        }
        had_offers = wants_offers;
        rig.iter_mut().filter(|_| is_due).for_each(|rig| rig.check());
    }
    None
}
