//! Tags: paths that arrive at one net are kept apart by their clock edge and by the exceptions that they may meet.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Exception, ExceptionKind, PathEnd, Terminal};
use crate::IdVec;
use crate::ids::define_id;
use crate::tech::cells::Edge;

define_id!(
    /// One kind of path.
    pub(super) TagId, "tag"
);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Tag {
    launch: (usize, Edge),
    /// The exceptions whose start the path has met, each with the number of `through` lists that it has passed.
    /// One with no `from` is listed only once the path has passed something.
    progress: Vec<(usize, usize)>,
}

pub(super) struct Tags<'a> {
    exceptions: &'a [Exception],
    tags: IdVec<TagId, Tag>,
    ids: FxHashMap<Tag, TagId>,
    starts: FxHashMap<Terminal, Vec<usize>>,
    /// For a terminal, the exceptions and the lists of theirs that hold it.
    passes: FxHashMap<Terminal, Vec<(usize, usize)>>,
    ends: FxHashSet<(Terminal, usize)>,
}

impl<'a> Tags<'a> {
    pub fn new(exceptions: &'a [Exception]) -> Self {
        let (ids, starts, passes, ends) = Default::default();
        let mut tags = Self { exceptions, tags: IdVec::new(), ids, starts, passes, ends };
        for (index, exception) in exceptions.iter().enumerate() {
            for &terminal in exception.from.iter().flat_map(|from| &from.terminals) {
                tags.starts.entry(terminal).or_default().push(index);
            }
            // Last list first, so that one terminal cannot count for two.
            for (stage, terminals) in exception.through.iter().enumerate().rev() {
                terminals.iter().for_each(|&terminal| tags.passes.entry(terminal).or_default().push((index, stage)));
            }
            tags.ends.extend(exception.to.iter().flat_map(|to| &to.terminals).map(|&terminal| (terminal, index)));
        }
        tags
    }

    pub fn launch(&self, tag: TagId) -> (usize, Edge) {
        self.tags[tag].launch
    }

    /// The tag of a path that starts at these terminals, or `None` if it is false wherever it ends.
    pub fn start(&mut self, launch: (usize, Edge), terminals: &[Terminal]) -> Option<TagId> {
        let by_clock =
            |index: &usize| self.exceptions[*index].from.as_ref().is_some_and(|from| from.clocks.contains(&launch.0));
        let by_terminal = terminals.iter().filter_map(|terminal| self.starts.get(terminal)).flatten().copied();
        let progress = (0..self.exceptions.len()).filter(by_clock).chain(by_terminal).map(|index| (index, 0)).collect();
        let tag = self.intern(Tag { launch, progress })?;
        self.pass(tag, *terminals.last()?)
    }

    /// The tag after a terminal.
    #[inline]
    pub fn pass(&mut self, tag: TagId, terminal: Terminal) -> Option<TagId> {
        if self.passes.is_empty() { Some(tag) } else { self.advance(tag, terminal) }
    }

    fn advance(&mut self, tag: TagId, terminal: Terminal) -> Option<TagId> {
        let Some(passes) = self.passes.get(&terminal) else { return Some(tag) };
        let mut next = self.tags[tag].clone();
        for &(index, stage) in passes {
            match next.progress.iter_mut().find(|entry| entry.0 == index) {
                Some(entry) if entry.1 == stage => entry.1 += 1,
                None if stage == 0 && self.exceptions[index].from.is_none() => next.progress.push((index, 1)),
                _ => {}
            }
        }
        self.intern(next)
    }

    fn intern(&mut self, mut tag: Tag) -> Option<TagId> {
        let is_false = |&(index, passed): &(usize, usize)| {
            let exception = &self.exceptions[index];
            exception.kind == ExceptionKind::False && exception.to.is_none() && passed == exception.through.len()
        };
        if tag.progress.iter().any(is_false) {
            return None;
        }
        tag.progress.sort_unstable();
        tag.progress.dedup();
        Some(*self.ids.entry(tag).or_insert_with_key(|tag| self.tags.push(tag.clone())))
    }

    /// The exception that rules a path: the strongest kind, then the most specific, then the last.
    pub fn ruling(&self, tag: TagId, end: Terminal, clock: usize) -> Option<ExceptionKind> {
        let progress = &self.tags[tag].progress;
        let applies = |&(index, exception): &(usize, &Exception)| {
            let is_free = exception.from.is_none() && exception.through.is_empty();
            (is_free || progress.binary_search(&(index, exception.through.len())).is_ok())
                && exception
                    .to
                    .as_ref()
                    .is_none_or(|to| to.clocks.contains(&clock) || self.ends.contains(&(end, index)))
        };
        let rank = |(_, exception): &(usize, &Exception)| {
            let Exception { kind, from, through, to } = exception;
            let names_pins = |end: &Option<PathEnd>| end.as_ref().is_some_and(|end| !end.terminals.is_empty());
            let strength = (*kind == ExceptionKind::False, matches!(kind, ExceptionKind::MaxDelay(_)));
            (strength, names_pins(from), names_pins(to), !through.is_empty(), from.is_some(), to.is_some())
        };
        self.exceptions.iter().enumerate().filter(applies).max_by_key(rank).map(|(_, exception)| exception.kind)
    }
}
