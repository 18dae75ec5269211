//! Clocks and the surroundings of ports.

use slicefold_core::Result;
use slicefold_core::netlist::NetId;
use slicefold_core::tech::cells::Edge;
use slicefold_core::timing::gate::{Clock, DrivingCell, PortDelay, Terminal};

use super::objects::{Kind, Object, name_of};
use super::{Arguments, Reader, lists};
use crate::timing::scan;

impl Arguments<'_> {
    /// Whether it applies to the latest arrivals, which are the only ones timed.
    fn is_late(&self) -> bool {
        self.includes("max", "min") && self.includes("setup", "hold") && self.includes("late", "early")
    }

    /// The indices of the edges that it applies to.
    fn edges(&self) -> Vec<usize> {
        (0..2)
            .filter(|&edge| if edge == 0 { self.includes("rise", "fall") } else { self.includes("fall", "rise") })
            .collect()
    }
}

impl Reader<'_> {
    pub(super) fn constrain(&mut self, words: &[String]) -> Result<()> {
        match words[0].as_str() {
            "set_units" => self.set_units(words),
            "create_clock" => self.create_clock(words),
            "create_generated_clock" => self.create_generated_clock(words),
            "set_clock_transition" | "set_clock_latency" | "set_clock_uncertainty" => self.set_clock_figure(words),
            "set_input_delay" | "set_output_delay" => self.set_port_delay(words),
            "set_input_transition" => self.set_input_transition(words),
            "set_driving_cell" => self.set_driving_cell(words),
            "set_load" => self.set_load(words),
            "set_case_analysis" | "set_logic_zero" | "set_logic_one" => self.set_case(words),
            "set_false_path" | "set_multicycle_path" | "set_max_delay" => self.set_exception(words),
            "set_clock_groups" => self.set_clock_groups(words),
            other => {
                self.ignored.insert(other.chars().take(60).collect());
                Ok(())
            }
        }
    }

    pub(super) fn ignore(&mut self, arguments: &Arguments, what: &str) -> Result<()> {
        self.ignored.insert(format!("{} {what}", arguments.command));
        Ok(())
    }

    fn set_units(&mut self, words: &[String]) -> Result<()> {
        let arguments = Arguments::new(words, "time capacitance resistance voltage current power distance", "")?;
        for (name, exponent, symbol, unit) in
            [("time", -9, "s", &mut self.units.time_ns), ("capacitance", -12, "f", &mut self.units.capacitance_pf)]
        {
            if let Some(text) = arguments.value(name) {
                *unit = scan::unit(text, exponent, symbol)
                    .ok_or_else(|| arguments.error(&format!("does not know the unit `{text}`")))?;
            }
        }
        Ok(())
    }

    fn nets(&mut self, list: &str) -> Result<Vec<NetId>> {
        let objects = self.resolve(list, &[Kind::Port, Kind::Pin, Kind::Net])?;
        Ok(objects.into_iter().filter_map(|object| self.net_of(object)).collect())
    }

    fn ports(&mut self, arguments: &Arguments, list: &str) -> Result<Vec<usize>> {
        let mut ports = Vec::new();
        for object in self.resolve(list, &[Kind::Port])? {
            match object {
                Object::Terminal(Terminal::Port(port)) => ports.push(port),
                _ => self.ignore(arguments, "on anything but ports")?,
            }
        }
        Ok(ports)
    }

    /// Adds a clock on the command's objects. It replaces one of the same name and, without `-add`, others there.
    fn add_clock(&mut self, arguments: &Arguments, period_ns: f64, edges_ns: [f64; 2]) -> Result<()> {
        let list = arguments.rest.join(" ");
        let name = arguments.value("name").or_else(|| lists::leaves(&list).next().map(name_of));
        let Some(name) = name else { return self.ignore(arguments, "with neither a name nor a source") };
        if !(1e-6..=1e12).contains(&period_ns) {
            return Err(arguments.error("needs a period above 0"));
        }
        let mut clock = Clock::new(name, period_ns, self.nets(&list)?);
        clock.edges_ns = edges_ns;
        self.spend(self.constraints.clocks.iter().map(|other| 16 + other.sources.len() * clock.sources.len()).sum())?;
        let clocks = &mut self.constraints.clocks;
        if !arguments.has("add") {
            clocks.iter_mut().for_each(|other| other.sources.retain(|net| !clock.sources.contains(net)));
        }
        match clocks.iter_mut().find(|other| other.name == name) {
            Some(other) => *other = clock,
            None => clocks.push(clock),
        }
        Ok(())
    }

    fn create_clock(&mut self, words: &[String]) -> Result<()> {
        let arguments = Arguments::new(words, "period name waveform comment", "add")?;
        let time = |text| Ok(arguments.number(text)? * self.units.time_ns);
        let period = time(arguments.value("period").ok_or_else(|| arguments.error("needs -period"))?)?;
        let edges = match arguments.value("waveform").map(|list| lists::leaves(list).collect::<Vec<_>>()).as_deref() {
            None => [0.0, period / 2.0],
            Some(&[rise, fall]) => [time(rise)?, time(fall)?],
            Some(_) => return Err(arguments.error("is read only with one rise and one fall in its -waveform")),
        };
        self.add_clock(&arguments, period, edges)
    }

    /// The clock that is nearest upstream of a net, through flip-flops too.
    fn clock_behind(&mut self, start: Vec<NetId>) -> Result<Option<usize>> {
        let (timer, flat) = (self.timer, self.timer.netlist());
        let mut nets: indexmap::IndexSet<NetId> = start.into_iter().collect();
        let mut done = 0;
        while let Some(&net) = nets.get_index(done) {
            self.spend(64 + self.constraints.clocks.len())?;
            if let Some(clock) = self.constraints.clocks.iter().position(|clock| clock.sources.contains(&net)) {
                return Ok(Some(clock));
            }
            for &driver in timer.drivers(net) {
                let Terminal::Pin(pin) = driver else { continue };
                let arcs = timer.arcs_of(flat.pins()[pin].cell).filter(|(_, arc)| arc.to == pin);
                nets.extend(arcs.filter_map(|(_, arc)| timer.net(Terminal::Pin(arc.from))));
            }
            done += 1;
        }
        Ok(None)
    }

    fn create_generated_clock(&mut self, words: &[String]) -> Result<()> {
        let valued = "name source master_clock divide_by multiply_by duty_cycle edges edge_shift comment";
        let arguments = Arguments::new(words, valued, "invert add combinational")?;
        let source = self.nets(arguments.value("source").unwrap_or_default())?;
        let master = match arguments.value("master_clock") {
            Some(name) => self.clocks(name)?.first().copied(),
            None => self.clock_behind(source)?,
        };
        let Some(master) = master.filter(|_| !arguments.has("edges")).map(|master| &self.constraints.clocks[master])
        else {
            return self.ignore(&arguments, "with -edges, or with no clock at its source");
        };
        let factor = |name| arguments.value(name).map_or(Ok(1.0), |text| arguments.number(text));
        let (ratio, [rise, fall]) = (factor("divide_by")? / factor("multiply_by")?, master.edges_ns);
        let period = master.period_ns * ratio;
        let high = match arguments.value("duty_cycle") {
            Some(percent) => period * arguments.number(percent)? / 100.0,
            None if ratio > 1.0 => period / 2.0,
            None => (fall - rise) * ratio,
        };
        self.add_clock(
            &arguments,
            period,
            if arguments.has("invert") { [rise + high, rise + period] } else { [rise, rise + high] },
        )
    }

    fn set_clock_figure(&mut self, words: &[String]) -> Result<()> {
        let valued = "from to rise_from rise_to fall_from fall_to clock";
        let arguments = Arguments::new(words, valued, "rise fall min max setup hold source early late")?;
        if valued.split(' ').any(|name| arguments.has(name)) {
            return self.ignore(&arguments, "between clocks or at pins");
        }
        let (value, list) = arguments.number_and_objects()?;
        let ns = value * self.units.time_ns;
        for object in self.resolve(list, &[Kind::Clock, Kind::Port])?.into_iter().filter(|_| arguments.is_late()) {
            let Object::Clock(index) = object else { return self.ignore(&arguments, "between clocks or at pins") };
            let clock = &mut self.constraints.clocks[index];
            match arguments.command {
                "set_clock_transition" => clock.slew_ns = ns.max(0.0),
                "set_clock_uncertainty" => clock.uncertainty_ns = ns,
                _ => {
                    let parts = self.latencies.entry(index).or_default();
                    parts[usize::from(arguments.has("source"))] = ns;
                    clock.latency_ns = parts[0] + parts[1];
                }
            }
        }
        Ok(())
    }

    fn set_port_delay(&mut self, words: &[String]) -> Result<()> {
        let flags =
            "rise fall min max clock_fall add_delay network_latency_included source_latency_included level_sensitive";
        let arguments = Arguments::new(words, "clock reference_pin", flags)?;
        let (value, list) = arguments.number_and_objects()?;
        let clock = arguments
            .value("clock")
            .map_or(Ok(Some(0)), |name| self.clocks(name).map(|clocks| clocks.first().copied()))?;
        let Some(clock) = clock else { return self.ignore(&arguments, "for an unknown clock") };
        let edge = if arguments.has("clock_fall") { Edge::Fall } else { Edge::Rise };
        let ns = value * self.units.time_ns;
        for port in self.ports(&arguments, list)?.into_iter().filter(|_| arguments.is_late()) {
            let port = self.constraints.port(port);
            let delays = if arguments.command == "set_input_delay" { &mut port.arrivals } else { &mut port.departures };
            let is_same = |delay: &PortDelay| (delay.clock, delay.edge) == (clock, edge);
            let known = delays.iter().find(|delay| is_same(delay)).map_or([None; 2], |delay| delay.ns);
            delays.retain(|delay| arguments.has("add_delay") && !is_same(delay));
            let mut delay = PortDelay::new(ns);
            (delay.clock, delay.edge, delay.ns) = (clock, edge, known);
            for side in arguments.edges() {
                delay.ns[side] =
                    Some(known[side].filter(|_| arguments.has("add_delay")).map_or(ns, |known| known.max(ns)));
            }
            delays.push(delay);
        }
        Ok(())
    }

    fn set_input_transition(&mut self, words: &[String]) -> Result<()> {
        let arguments = Arguments::new(words, "clock", "rise fall min max clock_fall")?;
        let (value, list) = arguments.number_and_objects()?;
        for port in self.ports(&arguments, list)?.into_iter().filter(|_| arguments.is_late()) {
            let port = self.constraints.port(port);
            port.driver = None;
            arguments.edges().into_iter().for_each(|edge| port.slew_ns[edge] = value.max(0.0) * self.units.time_ns);
        }
        Ok(())
    }

    fn set_driving_cell(&mut self, words: &[String]) -> Result<()> {
        let valued = "lib_cell cell library pin from_pin input_transition_rise input_transition_fall multiply_by clock";
        let arguments = Arguments::new(words, valued, "rise fall min max dont_scale no_design_rule clock_fall")?;
        let (name, library) =
            (arguments.value("lib_cell").or(arguments.value("cell")).unwrap_or_default(), self.timer.library());
        let Some(cell) = library.find(name) else {
            return self.ignore(&arguments, &format!("with the unknown cell {name}"));
        };
        let mut driver = DrivingCell::new(cell);
        driver.pin = arguments.value("pin").and_then(|pin| library.cells()[cell].pin(pin));
        for (slew, name) in driver.input_slew_ns.iter_mut().zip(["input_transition_rise", "input_transition_fall"]) {
            *slew = arguments.value(name).map_or(Ok(0.0), |text| arguments.number(text))? * self.units.time_ns;
        }
        for port in self.ports(&arguments, &arguments.rest.join(" "))?.into_iter().filter(|_| arguments.is_late()) {
            self.constraints.port(port).driver = Some(driver);
        }
        Ok(())
    }

    fn set_load(&mut self, words: &[String]) -> Result<()> {
        let arguments = Arguments::new(words, "", "rise fall min max pin_load wire_load subtract_pin_load")?;
        let (value, list) = arguments.number_and_objects()?;
        let load = value.max(0.0) * self.units.capacitance_pf;
        for object in self.resolve(list, &[Kind::Port, Kind::Net])?.into_iter().filter(|_| arguments.is_late()) {
            match (object, self.net_of(object)) {
                (Object::Terminal(Terminal::Port(port)), _) if !arguments.has("wire_load") => {
                    self.constraints.port(port).load_pf = load
                }
                (_, Some(net)) => drop(self.constraints.net_loads.insert(net, load)),
                _ => {}
            }
        }
        Ok(())
    }

    fn set_case(&mut self, words: &[String]) -> Result<()> {
        let arguments = Arguments::new(words, "", "")?;
        let (value, list) = match (arguments.command, &arguments.rest[..]) {
            ("set_logic_zero", &[list]) | (_, &["0" | "zero", list]) => (false, list),
            ("set_logic_one", &[list]) | (_, &["1" | "one", list]) => (true, list),
            _ => return self.ignore(&arguments, "with a value other than 0 or 1"),
        };
        let nets = self.nets(list)?;
        self.constraints.cases.extend(nets.into_iter().map(|net| (net, value)));
        Ok(())
    }
}
