//! What each system needs of a program that plays live.

#![allow(unsafe_code, reason = "the boundary to the system")]

use anyhow::Result;

/// Call it first, on the main thread.
pub fn prepare() -> Result<()> {
    // Ctrl-C is the usual way to stop in a terminal, and no failure.
    #[cfg(unix)]
    signal_hook::flag::register_conditional_shutdown(
        signal_hook::consts::SIGINT,
        0,
        std::sync::Arc::new(true.into()),
    )?;
    // The program has no console of its own, so its messages go to the one that started it, if any did.
    #[cfg(windows)]
    {
        unsafe extern "system" {
            fn AttachConsole(process: u32) -> i32;
        }
        const ATTACH_PARENT_PROCESS: u32 = u32::MAX;
        // SAFETY: takes no pointers.
        unsafe { AttachConsole(ATTACH_PARENT_PROCESS) };
    }
    // Core MIDI hears of new devices on the run loop of the thread that made the first client. Only this one has one.
    if cfg!(target_os = "macos") {
        std::mem::forget(midir::MidiInput::new("Sidelobe"));
    }
    Ok(())
}

/// For the calling thread, on Linux, and returns whether it was granted. Elsewhere the audio library sees to it.
pub fn ask_for_real_time() -> bool {
    #[cfg(target_os = "linux")]
    {
        /// That of JACK's clients, which is under any interrupt's.
        const PRIORITY: i32 = 5;
        // SAFETY: all zeros is a valid value, and the call gets a pointer to a local.
        unsafe {
            let mut parameters: libc::sched_param = std::mem::zeroed();
            parameters.sched_priority = PRIORITY;
            libc::sched_setscheduler(0, libc::SCHED_FIFO, &parameters) == 0
        }
    }
    #[cfg(not(target_os = "linux"))]
    true
}
