//! The interfaces that the guard passes on untouched.

use nice_plug::wrapper::vst3::Vst3Plugin;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::ChannelContext::IInfoListenerTrait;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::*;
use nice_plug::wrapper::vst3::vst3::Steinberg::*;

use super::forward::forward;
use super::instance::Guard;

macro_rules! forward_interfaces {
    ($($interface:ident { $($methods:tt)* })*) => {$(
        impl<P: Vst3Plugin> $interface for Guard<P> {
            forward! { $interface: $($methods)* }
        }
    )*};
}

forward_interfaces! {
    IPluginBaseTrait {
        initialize(context: *mut FUnknown) -> tresult;
        terminate() -> tresult;
    }
    IProcessContextRequirementsTrait {
        getProcessContextRequirements() -> uint32;
    }
    IInfoListenerTrait {
        setChannelContextInfos(list: *mut IAttributeList) -> tresult;
    }
}
