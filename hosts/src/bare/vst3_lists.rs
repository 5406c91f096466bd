//! The objects through which a VST3 host hands over automation, notes and state, and hears from its plugin.

#![allow(non_snake_case, reason = "VST3's names")]

use std::cell::RefCell;
use std::ffi::c_void;
use std::io::{Cursor, Read, Seek, SeekFrom, Write};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;
use vst3::{Class, ComWrapper};

pub struct Queue(pub ParamID, pub Vec<(usize, f64)>);
pub struct Changes(pub Vec<ComWrapper<Queue>>);
pub struct Notes(pub RefCell<Vec<Event>>);
/// Whether the project has been marked as changed.
pub struct Handler(pub AtomicBool);
pub struct Stream(pub RefCell<Cursor<Vec<u8>>>);

impl Class for Queue {
    type Interfaces = (IParamValueQueue,);
}
impl Class for Changes {
    type Interfaces = (IParameterChanges,);
}
impl Class for Notes {
    type Interfaces = (IEventList,);
}
impl Class for Handler {
    type Interfaces = (IComponentHandler, IComponentHandler2);
}
impl Class for Stream {
    type Interfaces = (IBStream,);
}

/// # Safety
/// `out` is null or writable.
unsafe fn answer<T>(out: *mut T, value: T) -> tresult {
    if !out.is_null() {
        // SAFETY: by the contract above.
        unsafe { out.write(value) };
    }
    kResultOk
}

impl IParamValueQueueTrait for Queue {
    unsafe fn getParameterId(&self) -> ParamID {
        self.0
    }

    unsafe fn getPointCount(&self) -> int32 {
        self.1.len() as int32
    }

    unsafe fn getPoint(&self, index: int32, frame: *mut int32, value: *mut ParamValue) -> tresult {
        let point = self.1[index as usize];
        // SAFETY: the plugin's output pointers.
        unsafe { answer(frame, point.0 as int32) | answer(value, point.1) }
    }

    unsafe fn addPoint(&self, _: int32, _: ParamValue, _: *mut int32) -> tresult {
        kNotImplemented
    }
}

impl IParameterChangesTrait for Changes {
    unsafe fn getParameterCount(&self) -> int32 {
        self.0.len() as int32
    }

    unsafe fn getParameterData(&self, index: int32) -> *mut IParamValueQueue {
        self.0[index as usize].as_com_ref().unwrap().as_ptr()
    }

    unsafe fn addParameterData(&self, _: *const ParamID, _: *mut int32) -> *mut IParamValueQueue {
        std::ptr::null_mut()
    }
}

impl IEventListTrait for Notes {
    unsafe fn getEventCount(&self) -> int32 {
        self.0.borrow().len() as int32
    }

    unsafe fn getEvent(&self, index: int32, event: *mut Event) -> tresult {
        // SAFETY: the plugin's output pointer.
        unsafe { answer(event, self.0.borrow()[index as usize]) }
    }

    unsafe fn addEvent(&self, event: *mut Event) -> tresult {
        // SAFETY: the plugin's event.
        self.0.borrow_mut().push(unsafe { *event });
        kResultOk
    }
}

macro_rules! agree {
    ($($method:ident($($type:ty),*);)*) => {$(
        unsafe fn $method(&self, $(_: $type),*) -> tresult {
            kResultOk
        }
    )*};
}

impl IComponentHandlerTrait for Handler {
    agree! { beginEdit(ParamID); performEdit(ParamID, ParamValue); endEdit(ParamID); restartComponent(int32); }
}

impl IComponentHandler2Trait for Handler {
    agree! { requestOpenEditor(FIDString); startGroupEdit(); finishGroupEdit(); }

    unsafe fn setDirty(&self, state: TBool) -> tresult {
        self.0.store(state != 0, Relaxed);
        kResultOk
    }
}

impl IBStreamTrait for Stream {
    unsafe fn read(&self, bytes: *mut c_void, len: int32, done: *mut int32) -> tresult {
        // SAFETY: the plugin's buffer is as long as it says.
        unsafe {
            answer(
                done,
                self.0.borrow_mut().read(std::slice::from_raw_parts_mut(bytes.cast(), len as usize)).unwrap()
                    as int32,
            )
        }
    }

    unsafe fn write(&self, bytes: *mut c_void, len: int32, done: *mut int32) -> tresult {
        // SAFETY: the plugin's buffer is as long as it says.
        unsafe {
            answer(
                done,
                self.0.borrow_mut().write(std::slice::from_raw_parts(bytes.cast(), len as usize)).unwrap()
                    as int32,
            )
        }
    }

    unsafe fn seek(&self, offset: int64, whence: int32, position: *mut int64) -> tresult {
        let to = [SeekFrom::Start(offset as u64), SeekFrom::Current(offset), SeekFrom::End(offset)]
            [whence as usize];
        // SAFETY: the plugin's output pointer.
        unsafe { answer(position, self.0.borrow_mut().seek(to).unwrap() as int64) }
    }

    unsafe fn tell(&self, position: *mut int64) -> tresult {
        // SAFETY: the plugin's output pointer.
        unsafe { answer(position, self.0.borrow().position() as int64) }
    }
}
