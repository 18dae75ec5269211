//! The keywords that stand for values of the models, for reading and writing alike.

use slicefold_core::place::layout::{RegionKind, Status};
use slicefold_core::tech::physical::{Axis, LayerKind, MacroClass, Orientation, PinDirection, PinUse};

pub(super) trait Keyword: Copy + PartialEq + 'static {
    const WORDS: &[(&str, Self)];

    fn parse(token: &str) -> Option<Self> {
        Self::WORDS.iter().find(|(word, _)| word.eq_ignore_ascii_case(token)).map(|&(_, value)| value)
    }

    fn word(self) -> &'static str {
        Self::WORDS.iter().find(|&&(_, value)| value == self).unwrap_or(&Self::WORDS[0]).0
    }
}

macro_rules! keywords {
    ($($type:ty { $($word:literal => $value:ident),+ })+) => {
        $(impl Keyword for $type {
            const WORDS: &[(&str, Self)] = &[$(($word, Self::$value)),+];
        })+
    };
}

keywords! {
    Axis { "HORIZONTAL" => Horizontal, "VERTICAL" => Vertical }
    LayerKind {
        "ROUTING" => Routing, "CUT" => Cut, "MASTERSLICE" => Masterslice, "IMPLANT" => Implant, "OVERLAP" => Overlap
    }
    MacroClass { "CORE" => Core, "ENDCAP" => Endcap, "BLOCK" => Block, "PAD" => Pad, "RING" => Ring, "COVER" => Cover }
    Orientation { "N" => N, "S" => S, "E" => E, "W" => W, "FN" => FN, "FS" => FS, "FE" => FE, "FW" => FW }
    PinDirection { "INPUT" => Input, "OUTPUT" => Output, "INOUT" => Inout, "FEEDTHRU" => Feedthrough }
    PinUse {
        "SIGNAL" => Signal, "CLOCK" => Clock, "POWER" => Power, "GROUND" => Ground, "ANALOG" => Analog,
        "RESET" => Reset, "SCAN" => Scan, "TIEOFF" => Tieoff, "DATA" => Signal
    }
    RegionKind { "FENCE" => Fence, "GUIDE" => Guide }
    Status { "PLACED" => Placed, "FIXED" => Fixed, "COVER" => Cover }
}
