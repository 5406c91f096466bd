//! A bare VST3 host.

use std::collections::BTreeMap;
use std::io::Cursor;
use std::mem::zeroed;
use std::ptr::{from_mut, null_mut};
use std::sync::atomic::Ordering::Relaxed;

use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;
use vst3::{ComPtr, ComWrapper};

use super::heap::calls_during;
use super::instance::{self as host, Buses, Instance, NoteAction, Param, Session, Setup};
use super::library::library;
use super::vst3_events::{context, midi_of, note_event};
use super::vst3_lists::{Changes, Handler, Notes, Queue, Stream};

pub struct Vst3 {
    class: String,
    component: ComPtr<IComponent>,
    processor: ComPtr<IAudioProcessor>,
    controller: ComPtr<IEditController>,
    handler: ComWrapper<Handler>,
    sample_rate: f64,
    session: Session,
}

fn string(text: &[TChar]) -> String {
    String::from_utf16_lossy(text.split(|&unit| unit == 0).next().unwrap())
}

impl Vst3 {
    pub fn new(name: &str) -> Self {
        let library = library(name, "vst3");
        // SAFETY: VST3's start-up sequence, with pointers to locals.
        unsafe {
            let factory =
                library.get::<extern "system" fn() -> *mut IPluginFactory>(b"GetPluginFactory").unwrap();
            let factory = ComPtr::from_raw(factory()).unwrap();
            let mut info = zeroed();
            let mut object = null_mut();
            factory.getClassInfo(0, &mut info);
            factory.createInstance(info.cid.as_ptr(), IComponent_iid.as_ptr(), &mut object);
            let component = ComPtr::<IComponent>::from_raw(object.cast()).unwrap();
            component.initialize(null_mut());
            if cfg!(windows) {
                // COM stores the first three fields of an ID as little-endian numbers.
                [0..4, 4..6, 6..8].into_iter().for_each(|field| info.cid[field].reverse());
            }
            let class = info.cid.iter().map(|&byte| byte as u8 as char).collect();
            let controller: ComPtr<IEditController> = component.cast().unwrap();
            let handler = ComWrapper::new(Handler(false.into()));
            controller.setComponentHandler(handler.as_com_ref().unwrap().as_ptr());
            Self {
                class,
                processor: component.cast().unwrap(),
                controller,
                component,
                handler,
                sample_rate: 0.0,
                session: Session::default(),
            }
        }
    }

    /// The type and the default value of each that is declared.
    pub fn note_expressions(&self) -> Vec<(u32, f64)> {
        let controller = self.controller.cast::<INoteExpressionController>().unwrap();
        // SAFETY: a live instance, and a pointer to a local.
        unsafe {
            let declared = |index| {
                let mut info: NoteExpressionTypeInfo = zeroed();
                assert_eq!(controller.getNoteExpressionInfo(0, 0, index, &mut info), kResultOk);
                (info.typeId, info.valueDesc.defaultValue)
            };
            (0..controller.getNoteExpressionCount(0, 0)).map(declared).collect()
        }
    }

    /// The names in the list that the MIDI input's unit has, and the parameter that picks from it.
    pub fn programs(&self) -> Option<(Vec<String>, u32)> {
        let units = self.controller.cast::<IUnitInfo>().unwrap();
        // SAFETY: a live instance, and pointers to locals, for which all zeros is a valid value.
        unsafe {
            let (mut id, mut unit, mut list, mut param): (_, UnitInfo, ProgramListInfo, ParameterInfo) =
                (-1, zeroed(), zeroed(), zeroed());
            (units.getUnitByBus(MediaTypes_::kEvent as _, 0, 0, 0, &mut id) == kResultOk).then_some(())?;
            (0..units.getUnitCount())
                .find(|&index| units.getUnitInfo(index, &mut unit) == kResultOk && unit.id == id)?;
            (0..units.getProgramListCount()).find(|&index| {
                units.getProgramListInfo(index, &mut list) == kResultOk && list.id == unit.programListId
            })?;
            (0..self.controller.getParameterCount()).find(|&index| {
                self.controller.getParameterInfo(index, &mut param);
                param.unitId == id && param.flags & ParameterInfo_::ParameterFlags_::kIsProgramChange != 0
            })?;
            let name = |index| {
                let mut name = [0; 128];
                units.getProgramName(list.id, index, &mut name);
                string(&name)
            };
            Some(((0..list.programCount).map(name).collect(), param.id))
        }
    }

    /// As the controller has it.
    pub fn position(&self, number: u32) -> f64 {
        // SAFETY: takes no pointers.
        unsafe { self.controller.getParamNormalized(number) }
    }

    /// Tells the controller alone.
    pub fn show(&self, number: u32, position: f64) {
        // SAFETY: takes no pointers.
        assert_eq!(unsafe { self.controller.setParamNormalized(number, position) }, kResultOk);
    }

    /// Calls `setupProcessing` alone, and returns whether the plugin agrees.
    pub fn set_up(&self, setup: Setup) -> bool {
        let mut setup = ProcessSetup {
            processMode: if setup.offline { ProcessModes_::kOffline as i32 } else { 0 },
            symbolicSampleSize: 0,
            maxSamplesPerBlock: setup.announced as i32,
            sampleRate: setup.rate.into(),
        };
        // SAFETY: points to a local.
        unsafe { self.processor.setupProcessing(&mut setup) == kResultOk }
    }

    /// Controllers become automation of hidden parameters.
    fn lists(&self, events: &[(usize, host::Event)]) -> (Changes, Notes) {
        let mut points = BTreeMap::<_, Vec<_>>::new();
        let mut notes = Vec::new();
        for &(frame, event) in events {
            // SAFETY: all zeros is a valid event, and the call gets a pointer to a local.
            unsafe {
                match event {
                    // A jump is two points, a sample apart.
                    host::Event::Set(number, position) => {
                        let points = points.entry(number).or_default();
                        let last: (usize, f64) = points.last().copied().unwrap_or((0, self.position(number)));
                        if frame > 0 && (points.is_empty() || last.0 < frame - 1) {
                            points.push((frame - 1, last.1));
                        }
                        points.push((frame, position));
                    }
                    host::Event::Point(number, position) => {
                        points.entry(number).or_default().push((frame, position))
                    }
                    host::Event::Midi([status @ 0x80..0xa0, key, velocity]) => {
                        let velocity = f32::from(velocity) / 127.0;
                        let action =
                            if status < 0x90 { NoteAction::Off } else { NoteAction::On { velocity } };
                        notes.push(note_event(frame, -1, (status & 15).into(), key.into(), action));
                    }
                    host::Event::Note { id, key, action } => {
                        notes.push(note_event(frame, id, 0, key, action))
                    }
                    host::Event::Midi([status, first, second]) => {
                        let (controller, position) = match status >> 4 {
                            0xc => (ControllerNumbers_::kCtrlProgramChange as _, f64::from(first) / 127.0),
                            0xe.. => (ControllerNumbers_::kPitchBend as _, f64::from(second) / 128.0),
                            _ => (first.into(), f64::from(second) / 127.0),
                        };
                        let mut number = 0;
                        let mapping = self.controller.cast::<IMidiMapping>().unwrap();
                        if mapping.getMidiControllerAssignment(
                            0,
                            (status & 15).into(),
                            controller,
                            &mut number,
                        ) == kResultOk
                        {
                            points.entry(number).or_default().push((frame, position));
                        }
                    }
                }
            }
        }
        (
            Changes(
                points.into_iter().map(|(number, points)| ComWrapper::new(Queue(number, points))).collect(),
            ),
            Notes(notes.into()),
        )
    }

    fn stop(&mut self) {
        // SAFETY: they take no pointers.
        unsafe { (self.processor.setProcessing(0), self.component.setActive(0)) };
    }
}

impl Drop for Vst3 {
    fn drop(&mut self) {
        self.stop();
    }
}

impl Instance for Vst3 {
    fn session(&mut self) -> &mut Session {
        &mut self.session
    }

    fn take_change(&mut self) -> bool {
        self.handler.0.swap(false, Relaxed)
    }

    fn id(&self) -> String {
        self.class.clone()
    }

    fn params(&self) -> Vec<Param> {
        // SAFETY: calls on a live instance, with pointers to locals.
        unsafe {
            let units = self.controller.cast::<IUnitInfo>().unwrap();
            let param = |index| {
                let mut info: ParameterInfo = zeroed();
                let mut unit: UnitInfo = zeroed();
                self.controller.getParameterInfo(index, &mut info);
                let known = (0..units.getUnitCount())
                    .any(|index| units.getUnitInfo(index, &mut unit) == kResultOk && unit.id == info.unitId);
                let name = string(&info.title);
                let group = if known { string(&unit.name) } else { String::new() };
                Param {
                    number: info.id,
                    name,
                    group,
                    steps: info.stepCount as u32,
                    default: info.defaultNormalizedValue,
                }
            };
            (0..self.controller.getParameterCount())
                .map(param)
                .filter(|param| !param.name.starts_with("MIDI CC") && param.name != "Program")
                .collect()
        }
    }

    fn text(&self, param: &Param, position: f64) -> String {
        let mut text = [0; 128];
        // SAFETY: points to a local.
        unsafe { self.controller.getParamStringByValue(param.number, position, &mut text) };
        string(&text)
    }

    fn start(&mut self, setup: Setup) -> [Vec<usize>; 2] {
        self.stop();
        self.sample_rate = setup.rate.into();
        // SAFETY: VST3's sequence, with pointers to locals.
        unsafe {
            // Each bit of the layout makes one bus mono.
            let mut bits = (0..).map(|bit| setup.layout >> (bit % 4) & 1);
            let widths = [0, 1].map(|direction| {
                bits.by_ref()
                    .take(self.component.getBusCount(0, direction) as usize)
                    .map(|bit| 2 - bit)
                    .collect::<Vec<_>>()
            });
            let [mut inputs, mut outputs] = widths.each_ref().map(|widths| {
                widths
                    .iter()
                    .map(|width| [SpeakerArr::kMono, SpeakerArr::kStereo][width - 1])
                    .collect::<Vec<_>>()
            });
            let results = [
                self.processor.setBusArrangements(
                    inputs.as_mut_ptr(),
                    inputs.len() as i32,
                    outputs.as_mut_ptr(),
                    outputs.len() as i32,
                ),
                if self.set_up(setup) { kResultOk } else { kResultFalse },
                self.component.setActive(1),
                self.processor.setProcessing(1),
            ];
            assert_eq!(results, [kResultOk; 4]);
            widths
        }
    }

    fn switch_bus(&mut self, output: bool, index: usize, on: bool) -> bool {
        // SAFETY: takes no pointers.
        unsafe { self.component.activateBus(0, output.into(), index as i32, on.into()) == kResultOk }
    }

    fn reset(&mut self) -> usize {
        // SAFETY: they take no pointers.
        calls_during(|| _ = unsafe { (self.processor.setProcessing(0), self.processor.setProcessing(1)) })
    }

    fn process(&mut self, frames: usize, buses: &mut Buses, events: &[(usize, host::Event)]) -> usize {
        let bus = |channels: &mut Vec<*mut f32>| AudioBusBuffers {
            numChannels: channels.len() as i32,
            silenceFlags: 0,
            __field0: AudioBusBuffers__type0 {
                channelBuffers32: if channels.is_empty() { null_mut() } else { channels.as_mut_ptr() },
            },
        };
        let [mut inputs, mut outputs] =
            buses.each_mut().map(|buses| buses.iter_mut().map(bus).collect::<Vec<_>>());
        let (changes, notes) = self.lists(events);
        let changes = ComWrapper::new(changes);
        let notes = ComWrapper::new(notes);
        // SAFETY: all zeros is an empty `ProcessData`.
        let mut data: ProcessData = unsafe { zeroed() };
        data.numSamples = frames as i32;
        data.numInputs = inputs.len() as i32;
        data.numOutputs = outputs.len() as i32;
        data.inputs = inputs.as_mut_ptr();
        data.outputs = outputs.as_mut_ptr();
        data.inputParameterChanges = changes.as_com_ref().unwrap().as_ptr();
        data.inputEvents = notes.as_com_ref().unwrap().as_ptr();
        let sent = ComWrapper::new(Notes(Vec::with_capacity(Session::MOST_SENT).into()));
        data.outputEvents = sent.as_com_ref().unwrap().as_ptr();
        let mut context = self.session.song.map(|song| context(song, self.sample_rate));
        data.processContext = context.as_mut().map_or(null_mut(), from_mut);
        // SAFETY: the callers give the active buses null or whole channels.
        let calls = calls_during(|| assert_eq!(unsafe { self.processor.process(&mut data) }, kResultOk));
        self.session.end_block(frames, sent.0.take().into_iter().map(midi_of));
        calls
    }

    fn latency(&self) -> usize {
        // SAFETY: takes no pointers.
        unsafe { self.processor.getLatencySamples() as usize }
    }

    fn tail(&self) -> usize {
        // SAFETY: takes no pointers.
        unsafe { self.processor.getTailSamples() as usize }
    }

    fn save(&mut self) -> Vec<u8> {
        let stream = ComWrapper::new(Stream(Default::default()));
        // SAFETY: the stream outlives the call.
        assert_eq!(unsafe { self.component.getState(stream.as_com_ref().unwrap().as_ptr()) }, kResultOk);
        stream.0.take().into_inner()
    }

    fn load(&mut self, state: &[u8]) -> bool {
        let stream = ComWrapper::new(Stream(Cursor::new(state.to_vec()).into()));
        // SAFETY: the stream outlives the call.
        unsafe { self.component.setState(stream.as_com_ref().unwrap().as_ptr()) == kResultOk }
    }
}
