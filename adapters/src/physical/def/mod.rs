//! DEF 5.8. What the model does not interpret is kept as text and written back.

mod floor;
mod nets;
mod parts;
mod write_nets;
mod writer;

use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use slicefold_core::place::layout::{ComponentId, KeptSection, Layout, Name, PinId};
use slicefold_core::{Error, Location, Point, Result};
pub use writer::write;
pub(crate) use writer::write_components;

use super::names::{read_name, read_plain};
use super::tokens::{Tokens, first_words, shorten};
use crate::{Context, Source};

/// Whether the text is unmistakably DEF.
pub(crate) fn recognises(text: &str) -> bool {
    const PREAMBLE: &[&str] = &["VERSION", "NAMESCASESENSITIVE", "DIVIDERCHAR", "BUSBITCHARS", "HISTORY", "TECHNOLOGY"];
    let mut words = first_words(text);
    while let Some(word) = words.next() {
        if word.eq_ignore_ascii_case("DESIGN") {
            return words.nth(1) == Some(";");
        }
        if !PREAMBLE.iter().any(|known| known.eq_ignore_ascii_case(word)) {
            break;
        }
        words.find(|&word| word == ";");
    }
    false
}

/// Reads a file.
pub fn load(path: impl AsRef<Path>, context: &Context) -> Result<Layout> {
    read(&context.open(path)?, context)
}

/// Reads a design, in the units that it declares. No LEF is needed.
pub fn read(source: &Source, context: &Context) -> Result<Layout> {
    if super::lef::recognises(source.text()) && !first_words(source.text()).any(|word| word == "DISTANCE") {
        return Err(Error::input("this is a LEF file, not a DEF file").at(Location::new(source.name().clone(), 0)));
    }
    let mut reader = Reader {
        tokens: Tokens::new(source),
        context,
        // The standard's units for a file that declares none.
        layout: Layout::new("design", 100),
        components: Index::default(),
        pins: Index::default(),
        pin_names: FxHashMap::default(),
        warned: Vec::new(),
    };
    reader.design()?;
    Ok(reader.layout)
}

/// Finds what a net refers to: by exact name or, since tools are careless with escapes, by text.
struct Index<I> {
    first_by_text: FxHashMap<Box<str>, I>,
    others: FxHashMap<Name, I>,
}

impl<I> Default for Index<I> {
    fn default() -> Self {
        Self { first_by_text: FxHashMap::default(), others: FxHashMap::default() }
    }
}

impl<I: Copy> Index<I> {
    /// Adds a name, unless it is there already.
    fn add<'n>(&mut self, name: &Name, id: I, name_of: impl Fn(I) -> &'n Name) -> bool {
        match self.first_by_text.get(name.text()) {
            None => self.first_by_text.insert(name.text().into(), id).is_none(),
            Some(&first) => name_of(first) != name && self.others.insert(name.clone(), id).is_none(),
        }
    }

    fn find(&self, name: &Name) -> Option<I> {
        self.others.get(name).or_else(|| self.first_by_text.get(name.text())).copied()
    }
}

struct Reader<'a> {
    tokens: Tokens<'a>,
    context: &'a Context<'a>,
    layout: Layout,
    components: Index<ComponentId>,
    pins: Index<PinId>,
    /// The names of macro pins, which come up again and again.
    pin_names: FxHashMap<&'a str, Name>,
    warned: Vec<&'static str>,
}

impl Reader<'_> {
    fn design(&mut self) -> Result<()> {
        loop {
            if self.tokens.peek().is_empty() {
                return Err(self
                    .tokens
                    .error("the file ends without `END DESIGN`")
                    .with_help("check that it is a complete DEF file"));
            }
            let start = self.tokens.offset();
            let keyword = self.tokens.keyword()?;
            if keyword == "END" {
                self.tokens.expect("DESIGN")?;
                if !self.tokens.peek().is_empty() {
                    self.tokens.next()?;
                    self.warn_once("the text after `END DESIGN` is not read");
                }
                return Ok(());
            }
            if !self.statement(&keyword)? {
                self.layout.kept.push(KeptSection::new(&keyword, self.tokens.since(start)));
            }
        }
    }

    /// Reads a statement or section, and says whether the model holds all of it.
    fn statement(&mut self, keyword: &str) -> Result<bool> {
        match keyword {
            "VERSION" | "NAMESCASESENSITIVE" => self.tokens.skip_statement()?,
            "DIVIDERCHAR" => [self.layout.delimiters[0]] = self.tokens.characters()?,
            "BUSBITCHARS" => [self.layout.delimiters[1], self.layout.delimiters[2]] = self.tokens.characters()?,
            "DESIGN" => {
                self.layout.name = self.plain()?;
                self.tokens.expect(";")?;
            }
            "UNITS" => {
                self.tokens.expect("DISTANCE")?;
                self.tokens.expect("MICRONS")?;
                self.layout.units_per_micron = self.tokens.positive()?;
                if self.layout.units_per_micron > 1_000_000 {
                    return Err(self.tokens.unexpected("at most 1000000 units to the micrometre"));
                }
                self.tokens.expect(";")?;
            }
            "DIEAREA" => {
                self.layout.die = self.corners()?;
                self.tokens.expect(";")?;
            }
            "ROW" => self.row()?,
            "TRACKS" => self.tracks()?,
            "VIAS" => return self.section(keyword, Self::via).map(|()| false),
            "REGIONS" => self.section(keyword, Self::region)?,
            "COMPONENTS" => self.section(keyword, Self::component)?,
            "PINS" => self.section(keyword, Self::pin)?,
            "BLOCKAGES" => self.section(keyword, Self::blockage)?,
            "SPECIALNETS" => self.section(keyword, |reader| reader.net(true))?,
            "NETS" => self.section(keyword, |reader| reader.net(false))?,
            "GROUPS" => self.section(keyword, Self::group)?,
            ";" => {}
            _ => return self.pass_over(keyword).map(|()| false),
        }
        Ok(true)
    }

    fn pass_over(&mut self, keyword: &str) -> Result<()> {
        match keyword {
            "TECHNOLOGY" | "HISTORY" | "GCELLGRID" | "COMPONENTMASKSHIFT" | "ARRAY" | "FLOORPLAN" | "SITE"
            | "CANPLACE" | "CANNOTOCCUPY" => self.tokens.skip_statement(),
            "BEGINEXT" => self.tokens.skip_extension(),
            "PROPERTYDEFINITIONS"
            | "STYLES"
            | "NONDEFAULTRULES"
            | "PINPROPERTIES"
            | "SLOTS"
            | "FILLS"
            | "SCANCHAINS"
            | "IOTIMINGS"
            | "CONSTRAINTS"
            | "ASSERTIONS"
            | "DEFAULTCAP"
            | "FLOORPLANCONSTRAINTS"
            | "TIMINGDISABLES"
            | "PARTITIONS" => self.tokens.skip_block(keyword),
            _ => Err(self.tokens.unexpected("a DEF statement such as DESIGN, ROW or COMPONENTS")),
        }
    }

    /// `KEYWORD count ; - item ; ... END KEYWORD`. Tools often get the count wrong, so it is only compared.
    fn section(&mut self, keyword: &str, item: impl Fn(&mut Self) -> Result<()>) -> Result<()> {
        let (start, announced) = (self.tokens.offset(), self.tokens.integer()?);
        self.tokens.expect(";")?;
        let mut found = 0;
        loop {
            match &*self.tokens.keyword()? {
                "-" => item(self)?,
                "END" => break,
                ";" => continue,
                _ => return Err(self.tokens.unexpected(&format!("`-` or `END {keyword}`"))),
            }
            found += 1;
        }
        if found != announced {
            let message = format!("{keyword} announces {announced} entries and holds {found}; all are read");
            self.context.host.warn(self.tokens.source.error(start, message));
        }
        self.tokens.expect(keyword)
    }

    /// Starts the next `+ KEYWORD` clause, or takes the semicolon that ends the item.
    fn clause(&mut self) -> Result<Option<(usize, String)>> {
        let start = self.tokens.offset();
        match self.tokens.next()? {
            ";" => Ok(None),
            "+" => Ok(Some((start, self.tokens.keyword()?.into_owned()))),
            _ => Err(self.tokens.unexpected("`+` or `;`")),
        }
    }

    /// Reads to the end of the clause that began at `start`, and adds it to `extra` as it stands.
    fn keep_clause(&mut self, start: usize, extra: &mut String) -> Result<()> {
        let mut depth = 0usize;
        while !self.tokens.is(";") && (depth > 0 || !self.tokens.is("+")) {
            match self.tokens.next()? {
                "(" => depth += 1,
                ")" => depth = depth.saturating_sub(1),
                "-" => return Err(self.tokens.unexpected("`;` before the next entry")),
                _ => {}
            }
        }
        self.keep(start, extra);
        Ok(())
    }

    fn keep(&self, start: usize, extra: &mut String) {
        if !extra.is_empty() {
            extra.push(' ');
        }
        extra.push_str(self.tokens.since(start));
    }

    fn name(&mut self) -> Result<Name> {
        Ok(read_name(self.tokens.name()?, self.layout.delimiters))
    }

    fn plain(&mut self) -> Result<String> {
        Ok(read_plain(self.tokens.name()?).into_owned())
    }

    fn shared(&mut self) -> Result<Arc<str>> {
        let name = read_plain(self.tokens.name()?);
        Ok(self.tokens.intern(&name))
    }

    /// `( x y`, where `*` repeats a coordinate of the point before.
    fn open_point(&mut self, before: Option<Point>) -> Result<Point> {
        self.tokens.expect("(")?;
        let mut coordinate = |before: Option<i64>| match before {
            Some(before) if self.tokens.accept("*") => Ok(before),
            _ => self.tokens.integer(),
        };
        Ok(Point::new(coordinate(before.map(|at| at.x))?, coordinate(before.map(|at| at.y))?))
    }

    fn point(&mut self, before: Option<Point>) -> Result<Point> {
        let point = self.open_point(before)?;
        self.tokens.expect(")").map(|()| point)
    }

    /// Two points or more.
    fn corners(&mut self) -> Result<Vec<Point>> {
        let mut points = Vec::new();
        while points.len() < 2 || self.tokens.is("(") {
            points.push(self.point(points.last().copied())?);
        }
        Ok(points)
    }

    fn defined_twice(&self, what: &str, name: &Name) -> Error {
        self.tokens.error(format!("the {what} `{}` is defined twice", shorten(name.text())))
    }

    fn warn_once(&mut self, message: &'static str) {
        if !self.warned.contains(&message) {
            self.warned.push(message);
            self.context.host.warn(self.tokens.error(message));
        }
    }
}
