//! False, multicycle and bounded paths, and groups of clocks.

use slicefold_core::Result;
use slicefold_core::timing::gate::{Exception, ExceptionKind, PathEnd};

use super::objects::{Kind, Object};
use super::{Arguments, Reader};

impl Reader<'_> {
    fn path_end(&mut self, list: &str, kinds: &[Kind]) -> Result<PathEnd> {
        let mut end = PathEnd::default();
        for object in self.resolve(list, kinds)? {
            match object {
                Object::Clock(clock) => end.clocks.push(clock),
                _ => end.terminals.extend(self.terminals(object)?),
            }
        }
        Ok(end)
    }

    fn exception_kind(&self, arguments: &Arguments) -> Result<ExceptionKind> {
        let value = || arguments.number(arguments.rest.first().ok_or_else(|| arguments.error("needs a number"))?);
        if arguments.rest.len() > usize::from(arguments.command != "set_false_path") {
            return Err(arguments.error("takes objects only after -from, -through and -to; put several in braces"));
        }
        Ok(match arguments.command {
            "set_false_path" => ExceptionKind::False,
            "set_max_delay" => ExceptionKind::MaxDelay(value()? * self.units.time_ns),
            _ if arguments.has("start") => ExceptionKind::MulticycleOfLaunch(value()? as u32),
            _ => ExceptionKind::Multicycle(value()? as u32),
        })
    }

    pub(super) fn set_exception(&mut self, words: &[String]) -> Result<()> {
        let valued = "from to through rise_from fall_from rise_to fall_to rise_through fall_through comment";
        let arguments = Arguments::new(
            words,
            valued,
            "setup hold rise fall start end reset_path ignore_clock_latency datapath_only probe",
        )?;
        if !arguments.includes("setup", "hold") {
            return self.ignore(&arguments, "-hold");
        }
        if let Some((name, _)) =
            arguments.options.iter().find(|(name, _)| name.starts_with("rise") || name.starts_with("fall"))
        {
            return self.ignore(&arguments, &format!("-{name}"));
        }
        let mut exception = Exception::new(self.exception_kind(&arguments)?);
        for &(name, list) in arguments.options.iter().filter(|(name, _)| matches!(*name, "from" | "through" | "to")) {
            let kinds = [Kind::Clock, Kind::Port, Kind::Pin, Kind::Cell, Kind::Net];
            let end = self.path_end(list, if name == "through" { &kinds[1..] } else { &kinds[..4] })?;
            if end == PathEnd::default() {
                return self.ignore(&arguments, &format!("with nothing in -{name}"));
            }
            match name {
                "from" => exception.from = Some(end),
                "to" => exception.to = Some(end),
                _ => exception.through.push(end.terminals),
            }
        }
        if exception == Exception::new(ExceptionKind::False) {
            return self.ignore(&arguments, "without -from, -through or -to");
        }
        self.spend(256)?;
        self.constraints.exceptions.push(exception);
        Ok(())
    }

    /// No path between two groups is timed. A single group stands against all other clocks.
    pub(super) fn set_clock_groups(&mut self, words: &[String]) -> Result<()> {
        let arguments = Arguments::new(
            words,
            "group name comment",
            "asynchronous logically_exclusive physically_exclusive allow_paths",
        )?;
        let lists = arguments.options.iter().filter(|(name, _)| *name == "group" && !arguments.has("allow_paths"));
        let mut groups = lists.map(|(_, list)| self.clocks(list)).collect::<Result<Vec<_>>>()?;
        self.spend(
            8 * groups.len() * (32 + self.constraints.clocks.len() + groups.iter().map(Vec::len).sum::<usize>()),
        )?;
        if let [only] = &groups[..] {
            groups.push((0..self.constraints.clocks.len()).filter(|clock| !only.contains(clock)).collect());
        }
        let end = |clocks: Vec<usize>| {
            let mut end = PathEnd::default();
            end.clocks = clocks;
            Some(end)
        };
        for (index, group) in groups.iter().enumerate() {
            let mut exception = Exception::new(ExceptionKind::False);
            (exception.from, exception.to) =
                (end(group.clone()), end([&groups[..index], &groups[index + 1..]].concat().concat()));
            self.constraints.exceptions.push(exception);
        }
        Ok(())
    }
}
