//! State that is no parameter, such as a Scala tuning or a frozen vowel.
//!
//! Each value is a field of the plugin's state, and lives in a [`Slot`]. A state that is loaded, or an editor, hands
//! it to the audio thread, and the audio thread hands back what the processor has learned. Both ways are triple
//! buffers: the audio thread never waits, and a value is freed by the thread that replaces it.

use std::any::Any;
use std::collections::BTreeMap;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, MutexGuard, PoisonError};

use atomic_refcell::AtomicRefCell;
use serde_json::Value;
use triple_buffer::{Input, Output, triple_buffer};

/// Within a field. It is left out while it is 1.
const VERSION_KEY: &str = "version";

pub trait Stored: Clone + PartialEq + Send + Sync + 'static {
    /// Its name in the state, which never changes.
    const FIELD: &'static str;
    /// It rises when the JSON changes its meaning.
    const VERSION: u64 = 1;
    /// The ID of the control that it belongs with.
    const CONTROL: &'static str;

    /// A JSON object.
    fn to_json(&self) -> Value;

    /// Reads this version or any earlier one. `None` if it is damaged.
    fn from_json(version: u64, json: Value) -> Option<Self>;
}

/// A value, with how many had been handed to the audio thread by then. A learned one from before the last is stale.
type Counted<T> = (u64, Option<T>);

pub struct Slot<T: Stored> {
    /// The audio thread never takes this lock.
    main: Mutex<MainEnd<T>>,
    audio: AtomicRefCell<AudioEnd<T>>,
    has_changed: AtomicBool,
}

struct MainEnd<T: Stored> {
    latest: Counted<T>,
    given: Input<Counted<T>>,
    learned: Output<Counted<T>>,
    /// The field as a later release wrote it. It is saved again as it came, until there is a new value.
    unreadable: Option<String>,
}

impl<T: Stored> MainEnd<T> {
    fn give(&mut self, value: Option<T>, unreadable: Option<String>) {
        let counted = (self.latest.0 + 1, value);
        self.given.write(counted.clone());
        (self.latest, self.unreadable) = (counted, unreadable);
    }
}

struct AudioEnd<T: Stored> {
    given: Output<Counted<T>>,
    learned: Input<Counted<T>>,
    /// What has been learned since a value was last given.
    newer: Option<Option<T>>,
    /// Whether the processor has yet to get the value.
    is_due: bool,
}

impl<T: Stored> AudioEnd<T> {
    fn value(&self) -> Option<&T> {
        self.newer.as_ref().unwrap_or(&self.given.output_buffer().1).as_ref()
    }
}

impl<T: Stored> Slot<T> {
    fn new() -> Self {
        let [(to_audio, given), (to_main, learned)] = [(); 2].map(|()| triple_buffer(&(0, None)));
        Self {
            main: Mutex::new(MainEnd { latest: (0, None), given: to_audio, learned, unreadable: None }),
            audio: AtomicRefCell::new(AudioEnd { given, learned: to_main, newer: None, is_due: false }),
            has_changed: AtomicBool::new(false),
        }
    }

    /// Not for the audio thread.
    pub fn get(&self) -> Option<T> {
        self.main().latest.1.clone()
    }

    /// A user's edit. Returns the value before and after, if they differ. Not for the audio thread.
    pub(crate) fn edit(&self, change: impl FnOnce(Option<T>) -> Option<T>) -> Option<[Option<T>; 2]> {
        let mut main = self.main();
        let values = [main.latest.1.clone(), change(main.latest.1.clone())];
        (values[0] != values[1]).then(|| {
            main.give(values[1].clone(), None);
            self.has_changed.store(true, Relaxed);
            values
        })
    }

    /// For the audio thread: looks at the value.
    pub fn read<R>(&self, look: impl FnOnce(&T) -> R) -> Option<R> {
        self.audio.try_borrow().ok()?.value().map(look)
    }

    /// For the audio thread: calls `restore` if the value is new, or the processor has been reset.
    pub fn if_due(&self, restore: impl FnOnce(Option<&T>)) {
        if let Ok(mut audio) = self.audio.try_borrow_mut()
            && std::mem::take(&mut audio.is_due)
        {
            restore(audio.value());
        }
    }

    /// For the audio thread: what the processor holds now. `Copy` ensures that nothing is freed.
    pub fn learn(&self, value: Option<T>)
    where
        T: Copy,
    {
        if let Ok(mut audio) = self.audio.try_borrow_mut()
            && audio.value() != value.as_ref()
        {
            let count = audio.given.output_buffer().0;
            audio.learned.write((count, value));
            audio.newer = Some(value);
            // A value goes only with a parameter's change, which the host knows of.
            self.has_changed.fetch_or(value.is_some(), Relaxed);
        }
    }

    fn main(&self) -> MutexGuard<'_, MainEnd<T>> {
        let mut main = self.main.lock().unwrap_or_else(PoisonError::into_inner);
        if main.learned.update() && main.learned.output_buffer().0 == main.latest.0 {
            main.latest = main.learned.output_buffer().clone();
        }
        main
    }
}

trait AnySlot: Any + Send + Sync {
    fn save(&self, fields: &mut BTreeMap<String, String>);
    fn load(&self, fields: &BTreeMap<String, String>);
    fn receive(&self, after_reset: bool);
    fn take_change(&self) -> bool;
}

impl<T: Stored> AnySlot for Slot<T> {
    fn save(&self, fields: &mut BTreeMap<String, String>) {
        let main = self.main();
        let text = main.latest.1.as_ref().map(|value| {
            let mut json = value.to_json();
            if T::VERSION > 1 {
                json[VERSION_KEY] = T::VERSION.into();
            }
            json.to_string()
        });
        fields.extend(text.or_else(|| main.unreadable.clone()).map(|text| (T::FIELD.into(), text)));
    }

    fn load(&self, fields: &BTreeMap<String, String>) {
        let text = fields.get(T::FIELD);
        let json: Value = text.and_then(|text| serde_json::from_str(text).ok()).unwrap_or_default();
        match json[VERSION_KEY].as_u64().unwrap_or(1) {
            version if version > T::VERSION => self.main().give(None, text.cloned()),
            version => {
                let value = T::from_json(version, json);
                self.main().give(value, None);
            }
        }
    }

    fn receive(&self, after_reset: bool) {
        let Ok(mut audio) = self.audio.try_borrow_mut() else { return };
        audio.is_due |= after_reset;
        if audio.given.update() {
            (audio.newer, audio.is_due) = (None, true);
        }
    }

    fn take_change(&self) -> bool {
        self.has_changed.swap(false, Relaxed)
    }
}

/// An instance's slots, one for each type that its effect stores.
#[derive(Default)]
pub struct Store {
    slots: Vec<Box<dyn AnySlot>>,
    unsaved: Option<Box<dyn Any + Send + Sync>>,
}

impl Store {
    #[must_use]
    pub fn with<T: Stored>(mut self) -> Self {
        self.slots.push(Box::new(Slot::<T>::new()));
        self
    }

    /// Adds something that the effect's threads share, and that is no part of the state.
    #[must_use]
    pub fn with_unsaved(self, value: impl Any + Send + Sync) -> Self {
        Self { unsaved: Some(Box::new(value)), ..self }
    }

    pub fn unsaved<T: Any>(&self) -> Option<&T> {
        self.unsaved.as_ref()?.downcast_ref()
    }

    /// `None` if the effect stores no such thing.
    pub fn slot<T: Stored>(&self) -> Option<&Slot<T>> {
        self.slots.iter().find_map(|slot| (&**slot as &dyn Any).downcast_ref())
    }

    /// Not for the audio thread.
    pub fn get<T: Stored>(&self) -> Option<T> {
        self.slot()?.get()
    }

    pub(crate) fn save(&self, fields: &mut BTreeMap<String, String>) {
        self.slots.iter().for_each(|slot| slot.save(fields));
    }

    /// A field that is missing or damaged leaves its slot empty.
    pub(crate) fn load(&self, fields: &BTreeMap<String, String>) {
        self.slots.iter().for_each(|slot| slot.load(fields));
    }

    /// For the audio thread: takes up the values that have been given to it.
    pub(crate) fn receive(&self, after_reset: bool) {
        self.slots.iter().for_each(|slot| slot.receive(after_reset));
    }

    /// Whether the host's project has been changed since the last call.
    pub(crate) fn take_change(&self) -> bool {
        self.slots.iter().filter(|slot| slot.take_change()).count() > 0
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    /// Its first version was in tenths.
    #[derive(Debug, Clone, Copy, PartialEq)]
    struct Level(i64);

    impl Stored for Level {
        const FIELD: &str = "level";
        const VERSION: u64 = 2;
        const CONTROL: &str = "output";

        fn to_json(&self) -> Value {
            json!({ "db": self.0 })
        }

        fn from_json(version: u64, json: Value) -> Option<Self> {
            Some(Self(json["db"].as_i64()? / if version == 1 { 10 } else { 1 }))
        }
    }

    fn fields(text: &str) -> BTreeMap<String, String> {
        [("level".into(), text.into())].into()
    }

    fn saved(store: &Store) -> BTreeMap<String, String> {
        let mut fields = BTreeMap::new();
        store.save(&mut fields);
        fields
    }

    #[test]
    fn an_older_version_is_migrated_a_later_one_kept_and_a_damaged_one_dropped() {
        let store = Store::default().with::<Level>();
        store.load(&fields(r#"{"db":30}"#));
        assert_eq!(saved(&store), fields(r#"{"db":3,"version":2}"#));
        let later = fields(r#"{"version":3,"db":7}"#);
        store.load(&later);
        assert_eq!((store.get::<Level>(), saved(&store)), (None, later));
        for damaged in ["", "[7", "null", "[]", r#"{"db":"x"}"#] {
            store.load(&fields(damaged));
            assert!(saved(&store).is_empty(), "{damaged}");
        }
        assert!(!store.take_change());
    }

    #[test]
    fn what_is_learned_is_saved_and_restored_unless_a_state_has_come_since() {
        let store = Store::default().with::<Level>();
        let slot = store.slot().unwrap();
        let due = |after_reset| {
            let mut due = None;
            store.receive(after_reset);
            slot.if_due(|value| due = Some(value.copied()));
            due
        };
        slot.learn(Some(Level(1)));
        assert_eq!((slot.get(), store.take_change()), (Some(Level(1)), true));
        slot.learn(Some(Level(1)));
        assert_eq!((store.take_change(), due(false), due(true)), (false, None, Some(Some(Level(1)))));

        // The block that was under way while the state was loaded.
        store.load(&fields(r#"{"db":5,"version":2}"#));
        slot.learn(Some(Level(2)));
        assert_eq!((slot.get(), due(false), due(false)), (Some(Level(5)), Some(Some(Level(5))), None));
    }
}
