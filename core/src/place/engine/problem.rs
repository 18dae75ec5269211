//! Placement with the names and formats taken away. Lengths are in site widths, from the grid's lower left corner.

use super::quad::Quad;

/// The zone of a site that no cell may use.
pub(crate) const BLOCKED: u16 = u16::MAX;

/// All sites at one height.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Line {
    /// Where column 0 starts.
    pub x: f32,
    /// The bottom edge.
    pub y: f32,
    pub upside_down: bool,
}

/// The sites, line by line from the bottom.
#[derive(Clone, Debug)]
pub(crate) struct Grid {
    pub lines: Vec<Line>,
    pub columns: usize,
    pub line_height: f32,
    /// For each site, the zone whose cells may use it. Zone 0 is all that lies in no region.
    pub zones: Vec<u16>,
}

/// A longest run of sites of one zone.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Segment {
    pub line: usize,
    pub start: usize,
    pub end: usize,
    pub zone: u16,
}

impl Grid {
    pub fn size(&self) -> [f32; 2] {
        [self.columns as f32, self.lines.last().map_or(0.0, |line| line.y) + self.line_height]
    }

    /// Whether the lines from `line` up lie one on another for the cell's height, with the rails that it needs.
    pub fn carries(&self, cell: &Cell, line: usize) -> bool {
        let abut = |pair: &[Line]| (pair[1].y - pair[0].y - self.line_height).abs() < 0.01 && pair[0].x == pair[1].x;
        self.lines.get(line..line + cell.height).is_some_and(|lines| {
            lines.windows(2).all(abut) && cell.needs_upside_down.is_none_or(|needed| needed == lines[0].upside_down)
        })
    }

    /// Closes the sites under a cell.
    pub fn close(&mut self, cell: &Cell, spot: Spot) {
        for line in (spot.line as usize..).take(cell.height) {
            self.zones[line * self.columns + spot.column as usize..][..cell.width].fill(BLOCKED);
        }
    }

    /// The usable runs, line by line and from the left.
    pub fn segments(&self) -> Vec<Segment> {
        let mut segments = Vec::new();
        for (line, zones) in self.zones.chunks(self.columns).enumerate() {
            let mut start = 0;
            for run in zones.chunk_by(|a, b| a == b) {
                if run[0] != BLOCKED {
                    segments.push(Segment { line, start, end: start + run.len(), zone: run[0] });
                }
                start += run.len();
            }
        }
        segments
    }
}

/// Something to place on the grid.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cell {
    /// In sites, with any padding.
    pub width: usize,
    /// In lines.
    pub height: usize,
    pub zone: u16,
    pub may_mirror: bool,
    /// Whether its lowest line must be upside down or must not be, for the supply rails to match.
    pub needs_upside_down: Option<bool>,
    /// Whether it turns over with the line that it stands on. A block does not.
    pub follows_line: bool,
}

/// A connection to a cell or a free I/O pin.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pin {
    /// A cell or, counting on from the last cell, a free I/O pin.
    pub node: u32,
    /// From the middle of the unturned cell.
    pub offset: [f32; 2],
}

/// A net with at least one pin that moves, and at most one on each node.
#[derive(Clone, Debug)]
pub(crate) struct Net {
    pub weight: f32,
    pub pins: Vec<Pin>,
    /// The box around the pins that do not move.
    pub fixed: Quad,
}

#[derive(Clone, Debug)]
pub(crate) struct Problem {
    pub grid: Grid,
    pub cells: Vec<Cell>,
    pub nets: Vec<Net>,
    /// The number of I/O pins that need a place.
    pub ports: usize,
    /// The places for them, in order round the die.
    pub slots: Vec<[f32; 2]>,
}

/// Where a cell is on the grid.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Spot {
    pub column: i32,
    pub line: i32,
    pub mirrored: bool,
}

/// A spot for each cell and a slot for each free I/O pin.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Solution {
    pub spots: Vec<Spot>,
    pub slots: Vec<usize>,
}

impl Problem {
    pub fn cell_size(&self, cell: &Cell) -> [f32; 2] {
        [cell.width as f32, cell.height as f32 * self.grid.line_height]
    }

    pub fn centre(&self, cell: &Cell, spot: Spot) -> [f32; 2] {
        let (line, [width, height]) = (self.grid.lines[spot.line as usize], self.cell_size(cell));
        [line.x + spot.column as f32 + width / 2.0, line.y + height / 2.0]
    }

    /// The grid less the sites under the chosen cells.
    pub fn grid_without(&self, solution: &Solution, chosen: impl Fn(&Cell) -> bool) -> Grid {
        let mut grid = self.grid.clone();
        let cells = self.cells.iter().zip(&solution.spots);
        cells.filter(|(cell, _)| chosen(cell)).for_each(|(cell, &spot)| grid.close(cell, spot));
        grid
    }

    /// The middles of all nodes.
    pub fn centres(&self, solution: &Solution) -> Vec<[f32; 2]> {
        let cells = self.cells.iter().zip(&solution.spots).map(|(cell, &spot)| self.centre(cell, spot));
        cells.chain(solution.slots.iter().map(|&slot| self.slots[slot])).collect()
    }

    /// The box around a net, with every pin in the middle of its node.
    pub fn net_box(net: &Net, centres: &[[f32; 2]]) -> Quad {
        let points = net.pins.iter().filter_map(|pin| centres.get(pin.node as usize));
        points.fold(net.fixed, |around, &point| around.max(Quad::point(point)))
    }

    /// The weighted half perimeters of all [`net_box`](Self::net_box)es.
    pub fn rough_length(&self, centres: &[[f32; 2]]) -> f64 {
        self.nets.iter().map(|net| f64::from(net.weight * Self::net_box(net, centres).sum().max(0.0))).sum()
    }
}

impl Cell {
    /// Whether it stands on any one line, as nearly all cells do.
    pub fn is_plain(&self) -> bool {
        self.height == 1 && self.follows_line
    }
}
