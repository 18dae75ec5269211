//! The abstracts of cells and blocks.

use super::{Name, Shape};
use crate::{Point, Rect};

/// The broad kind of a macro.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum MacroClass {
    /// A standard cell.
    #[default]
    Core,
    /// A cell for the end of a row.
    Endcap,
    /// A finished block.
    Block,
    /// An I/O pad.
    Pad,
    /// A power ring.
    Ring,
    /// Wiring or bumps that lie above the cells.
    Cover,
}

/// Which way a signal passes a pin.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PinDirection {
    /// In.
    Input,
    /// Out, perhaps through a tri-state driver.
    Output,
    /// Both ways.
    Inout,
    /// Across, untouched.
    Feedthrough,
}

/// What a pin or net carries.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum PinUse {
    /// Logic.
    #[default]
    Signal,
    /// A clock.
    Clock,
    /// The supply.
    Power,
    /// The return of the supply.
    Ground,
    /// An analogue level.
    Analog,
    /// A reset.
    Reset,
    /// A scan chain.
    Scan,
    /// A constant.
    Tieoff,
}

impl PinUse {
    /// Whether it is power or ground.
    pub fn is_supply(self) -> bool {
        matches!(self, Self::Power | Self::Ground)
    }
}

/// A pin of a macro: one bit.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct MacroPin {
    /// The name, with the bit if it belongs to a bus.
    pub name: Name,
    /// The direction, if it is given.
    pub direction: Option<PinDirection>,
    /// What it carries.
    pub usage: PinUse,
    /// Its metal, from the macro's lower left corner.
    pub shapes: Vec<Shape>,
}

impl MacroPin {
    /// A signal pin.
    pub fn new(name: Name, direction: Option<PinDirection>, shapes: Vec<Shape>) -> Self {
        Self { name, direction, usage: PinUse::Signal, shapes }
    }

    /// The box around its shapes.
    pub fn bounds(&self) -> Option<Rect> {
        self.shapes.iter().map(|shape| shape.bounds).reduce(|a, b| a.union(&b))
    }
}

/// A cell or block as a placer and a router see it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Macro {
    /// The name.
    pub name: String,
    /// The broad kind.
    pub class: MacroClass,
    /// The finer kind in capitals, such as `SPACER` or `WELLTAP`; may be empty.
    pub subclass: String,
    /// Width and height.
    pub size: Point,
    /// The site of the rows it sits in.
    pub site: Option<String>,
    /// Whether it may be turned upside down.
    pub symmetric_x: bool,
    /// Whether it may be mirrored left to right.
    pub symmetric_y: bool,
    /// Whether it may be turned by a right angle.
    pub symmetric_r90: bool,
    /// The pins.
    pub pins: Vec<MacroPin>,
    /// Metal that wires must avoid, from the lower left corner.
    pub obstructions: Vec<Shape>,
}

impl Macro {
    /// A macro without pins that may be mirrored both ways.
    pub fn new(name: impl Into<String>, class: MacroClass, width: i64, height: i64) -> Self {
        let size = Point::new(width, height);
        Self { name: name.into(), class, size, symmetric_x: true, symmetric_y: true, ..Self::default() }
    }

    /// The pin whose [`Name::text`] this is, such as `A` or `D[3]`.
    pub fn pin(&self, name: &str) -> Option<&MacroPin> {
        self.pins.iter().find(|pin| pin.name.text() == name)
    }

    /// The box around a pin's shapes, or the whole macro if it has none.
    pub fn pin_bounds(&self, pin: &MacroPin) -> Rect {
        pin.bounds().unwrap_or(Rect::sized(0, 0, self.size.x, self.size.y))
    }

    /// Whether it sits in rows.
    pub(crate) fn is_standard_cell(&self) -> bool {
        matches!(self.class, MacroClass::Core | MacroClass::Endcap)
    }

    /// Whether it has no signal pin, as fillers, taps and endcaps have none.
    pub fn is_physical_only(&self) -> bool {
        self.pins.iter().all(|pin| pin.usage.is_supply())
    }
}
