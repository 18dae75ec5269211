//! Spots for the cells of one row: each gets a segment, overfull segments shed cells, and each segment is packed.

use std::ops::Range;

use super::{NoRoom, lines_from};
use crate::place::engine::problem::{Cell, Grid, Problem, Segment, Spot};

/// Bounds the search for a packing of nearly full rows.
const STIRRING: usize = 250_000;

/// The plain cells, each assigned to a segment.
pub(in crate::place::engine) struct Rows<'a> {
    problem: &'a Problem,
    grid: &'a Grid,
    segments: Vec<Segment>,
    of_line: Vec<Range<usize>>,
    members: Vec<Vec<usize>>,
    /// The sites left in each segment; negative if it is overfull.
    free: Vec<i64>,
    /// Where each cell would like its lower left corner.
    wishes: Vec<[f32; 2]>,
}

impl<'a> Rows<'a> {
    /// Assigns each cell to the nearest segment that is long enough, however full it is.
    pub fn assign(problem: &'a Problem, grid: &'a Grid, centres: &[[f32; 2]]) -> Result<Self, NoRoom> {
        let segments = grid.segments();
        let first = |line: usize| segments.partition_point(|segment| segment.line < line);
        let corner = |(cell, at): (&Cell, &[f32; 2])| [at[0] - cell.width as f32 / 2.0, at[1] - grid.line_height / 2.0];
        let mut rows = Self {
            problem,
            grid,
            of_line: (0..grid.lines.len()).map(|line| first(line)..first(line + 1)).collect(),
            members: vec![Vec::new(); segments.len()],
            free: segments.iter().map(|segment| (segment.end - segment.start) as i64).collect(),
            wishes: problem.cells.iter().zip(centres).map(corner).collect(),
            segments,
        };
        for cell in (0..problem.cells.len()).filter(|&cell| problem.cells[cell].is_plain()) {
            let (_, segment) = rows.nearest(cell, f32::INFINITY, |_| true).ok_or(NoRoom(cell))?;
            rows.enter(cell, segment);
        }
        Ok(rows)
    }

    fn width(&self, cell: usize) -> i64 {
        self.problem.cells[cell].width as i64
    }

    fn enter(&mut self, cell: usize, segment: usize) {
        self.members[segment].push(cell);
        self.free[segment] -= self.width(cell);
    }

    fn transfer(&mut self, cell: usize, from: usize, to: usize) {
        self.members[from].retain(|&member| member != cell);
        self.free[from] += self.width(cell);
        self.enter(cell, to);
    }

    /// The column in a segment that is nearest to the cell's wish, and how far that is from it.
    fn approach(&self, cell: usize, segment: usize) -> (f32, f32) {
        let (Segment { line, start, end, .. }, [x, y]) = (self.segments[segment], self.wishes[cell]);
        let line = self.grid.lines[line];
        let column = (x - line.x).min(end as f32 - self.width(cell) as f32).max(start as f32);
        (column, (column + line.x - x).abs() + (line.y - y).abs())
    }

    /// The nearest segment within `limit` that suits the cell and is accepted.
    fn nearest(&self, cell: usize, mut limit: f32, accept: impl Fn(usize) -> bool) -> Option<(f32, usize)> {
        let (Cell { width, zone, .. }, mut best) = (self.problem.cells[cell], None);
        for (line, rise) in lines_from(self.grid, self.wishes[cell][1]) {
            if rise >= limit {
                break;
            }
            for id in self.of_line[line].clone() {
                let (segment, distance) = (self.segments[id], self.approach(cell, id).1);
                if distance < limit && segment.zone == zone && segment.end - segment.start >= width && accept(id) {
                    (limit, best) = (distance, Some((distance, id)));
                }
            }
        }
        best
    }

    /// Puts each cell where it wishes to be in its segment, overlap or not.
    pub fn snap(&self, spots: &mut [Spot]) {
        for (id, members) in self.members.iter().enumerate() {
            for &cell in members {
                (spots[cell].line, spots[cell].column) =
                    (self.segments[id].line as i32, self.approach(cell, id).0.round() as i32);
            }
        }
    }

    /// Moves cells out of overfull segments, and then slides those of each segment apart.
    pub fn legalise(mut self, spots: &mut [Spot]) -> Result<(), NoRoom> {
        let mut overfull: Vec<usize> = (0..self.segments.len()).rev().collect();
        // Each dead end has cost a search of all segments.
        let (mut stirs, mut random) = (STIRRING / (self.segments.len() + 50), fastrand::Rng::with_seed(0));
        while let Some(segment) = overfull.pop() {
            while self.free[segment] < 0 {
                if let Err(no_room) = self.relieve(segment) {
                    stirs = stirs.checked_sub(1).ok_or(no_room)?;
                    overfull.extend(self.stir(segment, &mut random));
                }
            }
        }
        (0..self.segments.len()).for_each(|segment| self.pack(segment, spots));
        Ok(())
    }

    /// Sends the cell away that has least far to go, if need be in exchange for a narrower one.
    fn relieve(&mut self, from: usize) -> Result<(), NoRoom> {
        let (mut best, mut limit) = (None, f32::INFINITY);
        for &cell in &self.members[from] {
            if let Some((distance, to)) = self.nearest(cell, limit, |to| self.free[to] >= self.width(cell)) {
                (limit, best) = (distance, Some((cell, to, None)));
            }
        }
        for &cell in &self.members[from] {
            let partner = |to: usize| {
                let fitting = self.width(cell) - self.free[to]..self.width(cell);
                let members = if self.free[to] > 0 { &self.members[to][..] } else { &[] };
                let cost =
                    |other: usize| (self.wishes[other][0] - self.wishes[cell][0]).abs() + self.approach(other, from).1;
                let others = members.iter().filter(|&&other| fitting.contains(&self.width(other)));
                others.map(|&other| (cost(other), other)).min_by(|a, b| a.0.total_cmp(&b.0))
            };
            if let Some((distance, to)) = self.nearest(cell, limit / 2.0, |to| partner(to).is_some())
                && let Some((cost, other)) = partner(to).filter(|(cost, _)| distance + cost < limit)
            {
                (limit, best) = (distance + cost, Some((cell, to, Some(other))));
            }
        }
        let Some((cell, to, other)) = best else { return self.trade(from) };
        self.transfer(cell, from, to);
        other.into_iter().for_each(|other| self.transfer(other, to, from));
        Ok(())
    }

    /// The last resort in nearly full rows: trades several cells for several that are a little narrower in all.
    fn trade(&mut self, from: usize) -> Result<(), NoRoom> {
        let mut members = self.members[from].clone();
        members.sort_by_key(|&cell| self.width(cell));
        let (narrowest, widest) = (members[0], members[members.len() - 1]);
        let most = 2 * self.width(widest) as usize + 32;
        let offers = self.bundles(from, most);
        let deal = |to: usize| {
            let room = usize::try_from(self.free[to]).ok().filter(|&room| room > 0)?;
            let returns = self.bundles(to, most);
            let widths = (1..=most).flat_map(|out| (out.saturating_sub(room)..out).map(move |back| (out, back)));
            let deals = widths.filter_map(|(out, back)| Some([offers[out].as_ref()?, returns[back].as_ref()?]));
            deals.min_by_key(|[out, back]| out.len() + back.len()).map(|deal| deal.map(Vec::clone))
        };
        let nearest = self.nearest(narrowest, f32::INFINITY, |to| deal(to).is_some());
        let (to, [out, back]) = nearest.and_then(|(_, to)| Some((to, deal(to)?))).ok_or(NoRoom(widest))?;
        out.into_iter().for_each(|cell| self.transfer(cell, from, to));
        back.into_iter().for_each(|cell| self.transfer(cell, to, from));
        Ok(())
    }

    /// Leaves a dead end by a random trade that adds no excess, but may pass some on to the segment that it returns.
    fn stir(&mut self, from: usize, random: &mut fastrand::Rng) -> Option<usize> {
        let cell = *random.choice(&self.members[from])?;
        let suits = |to: usize| to != from && self.segments[to].zone == self.segments[from].zone;
        let to = Some(random.usize(..self.segments.len())).filter(|&to| suits(to))?;
        let width = self.width(cell) as usize;
        let leeway = (self.free[to].max(0) - self.free[from]) as usize;
        let returns = self.bundles(to, width).split_off(width.saturating_sub(leeway));
        let back = random.choice(returns.into_iter().flatten().collect::<Vec<_>>())?;
        self.transfer(cell, from, to);
        back.into_iter().for_each(|cell| self.transfer(cell, to, from));
        Some(to)
    }

    /// For each width up to `most`, the fewest cells of a segment that add up to it.
    fn bundles(&self, segment: usize, most: usize) -> Vec<Option<Vec<usize>>> {
        let mut bundles = vec![None; most + 1];
        bundles[0] = Some(Vec::new());
        for &cell in &self.members[segment] {
            let width = self.width(cell) as usize;
            for total in (width..=most).rev() {
                let Some(rest) = &bundles[total - width] else { continue };
                if bundles[total].as_ref().is_none_or(|known| rest.len() + 1 < known.len()) {
                    bundles[total] = Some([rest, &[cell][..]].concat());
                }
            }
        }
        bundles
    }

    /// The least squares placement in the wished order, by merging runs of cells that collide (Abacus).
    fn pack(&mut self, id: usize, spots: &mut [Spot]) {
        struct Run {
            cells: usize,
            width: i64,
            /// The sum of where its cells would like it to start.
            wishes: f64,
            start: i64,
        }
        let (segment, mut members) = (self.segments[id], std::mem::take(&mut self.members[id]));
        let middle = |cell: usize| self.wishes[cell][0] + self.width(cell) as f32 / 2.0;
        members.sort_by(|&a, &b| middle(a).total_cmp(&middle(b)));
        let mut runs: Vec<Run> = Vec::new();
        for &cell in &members {
            let mut run = Run { cells: 1, width: self.width(cell), wishes: self.approach(cell, id).0.into(), start: 0 };
            loop {
                let wished = (run.wishes / run.cells as f64).round() as i64;
                run.start = wished.min(segment.end as i64 - run.width).max(segment.start as i64);
                let Some(left) = runs.pop_if(|left| left.start + left.width > run.start) else { break };
                let wishes = left.wishes + run.wishes - (run.cells as i64 * left.width) as f64;
                run = Run { cells: left.cells + run.cells, width: left.width + run.width, wishes, start: 0 };
            }
            runs.push(run);
        }
        let mut members = members.into_iter();
        for mut run in runs {
            for cell in members.by_ref().take(run.cells) {
                (spots[cell].line, spots[cell].column) = (segment.line as i32, run.start as i32);
                run.start += self.width(cell);
            }
        }
    }
}
