//! Safe access to a plugin's parameters, which nice-plug lists as raw pointers.

use nice_plug::params::enums::EnumParamInner;
use nice_plug::prelude::*;

#[derive(Clone, Copy)]
pub enum AnyParam<'a> {
    Float(&'a FloatParam),
    Int(&'a IntParam),
    Bool(&'a BoolParam),
    Choice(&'a EnumParamInner),
}

pub struct Entry<'a> {
    pub id: String,
    pub group: String,
    pub param: AnyParam<'a>,
}

/// In the order of their declaration.
#[allow(unsafe_code, reason = "the framework's interface to the host")]
pub fn list(params: &impl Params) -> Vec<Entry<'_>> {
    let entry = |(id, pointer, group)| {
        // SAFETY: `Params` promises that its pointers are valid for as long as it lives, and the
        // references made here borrow from it.
        let param = unsafe {
            match pointer {
                ParamPtr::FloatParam(param) => AnyParam::Float(&*param),
                ParamPtr::IntParam(param) => AnyParam::Int(&*param),
                ParamPtr::BoolParam(param) => AnyParam::Bool(&*param),
                ParamPtr::EnumParam(param) => AnyParam::Choice(&*param),
            }
        };
        Entry { id, group, param }
    };
    params.param_map().into_iter().map(entry).collect()
}
