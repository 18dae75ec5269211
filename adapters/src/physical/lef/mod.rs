//! LEF 5.8: layers, vias, sites and macros. Design rules beyond width and spacing are passed over.

mod geometry;
mod macros;
mod technology;
mod writer;

use std::path::Path;

use slicefold_core::tech::physical::PhysicalLibrary;
use slicefold_core::{Error, Location, Point, Result, list_names};
pub use writer::write;

use super::names::USUAL_DELIMITERS;
use super::tokens::{Tokens, first_words, shorten};
use crate::{Context, Source};

/// Lengths are read at this many units to the micrometre, which every legal `DATABASE MICRONS` divides.
const FINE: i64 = 8_000_000;

/// Whether the text is unmistakably LEF.
pub(crate) fn recognises(text: &str) -> bool {
    const OPENERS: &[&str] = &[
        "VERSION",
        "NAMESCASESENSITIVE",
        "NOWIREEXTENSIONATPIN",
        "BUSBITCHARS",
        "DIVIDERCHAR",
        "UNITS",
        "MANUFACTURINGGRID",
        "PROPERTYDEFINITIONS",
        "LAYER",
        "SITE",
        "MACRO",
        "VIA",
    ];
    let among = |words: &[&str], word: &str| words.iter().any(|known| known.eq_ignore_ascii_case(word));
    first_words(text).next().is_some_and(|word| among(OPENERS, word))
        && !super::def::recognises(text)
        && first_words(text).any(|word| among(&["MACRO", "LAYER", "SITE", "DATABASE", "LIBRARY"], word))
}

/// Reads one file. Its `DATABASE MICRONS` are the library's units; without any, the coarsest usual units that are exact.
pub fn read(source: &Source, context: &Context) -> Result<PhysicalLibrary> {
    let mut collected = Collected::default();
    collected.add(source, context)?;
    Ok(collected.finish())
}

/// Reads a technology and its cells from several files, in any order. A later definition replaces an earlier one.
pub fn load(paths: &[impl AsRef<Path>], context: &Context) -> Result<PhysicalLibrary> {
    let mut collected = Collected::default();
    for path in paths {
        collected.add(&context.open(path)?, context)?;
    }
    Ok(collected.finish())
}

struct Collected {
    library: PhysicalLibrary,
    declared_units: Option<i64>,
}

impl Default for Collected {
    fn default() -> Self {
        Self { library: PhysicalLibrary::new(FINE), declared_units: None }
    }
}

impl Collected {
    fn add(&mut self, source: &Source, context: &Context) -> Result<()> {
        let whole_file = || Location::new(source.name().clone(), 0);
        if super::def::recognises(source.text()) {
            return Err(Error::input("this is a DEF file, not a LEF file").at(whole_file()));
        }
        let mut reader = Reader {
            tokens: Tokens::new(source),
            context,
            library: &mut self.library,
            delimiters: USUAL_DELIMITERS,
            units: None,
            repeated: 0,
            changed: Vec::new(),
            known: technology::Known::default(),
        };
        reader.index_known();
        if reader.library()? == 0 {
            return Err(Error::input("this is not a LEF file: it defines no units, layer, via, site or macro")
                .at(whole_file())
                .with_help("give the technology LEF and the cell LEF, each with its own --lef"));
        }
        if !reader.changed.is_empty() {
            let names = list_names(&reader.changed);
            context
                .host
                .warn(Error::input(format!("defined again, differently; the last counts: {names}")).at(whole_file()));
        }
        self.declared_units = self.declared_units.max(reader.units);
        Ok(())
    }

    fn finish(self) -> PhysicalLibrary {
        let exact = || [1000, 2000, 4000, 10_000].into_iter().find(|&units| self.library.is_exact_in(units));
        let units = self.declared_units.or_else(exact).unwrap_or(20_000);
        self.library.in_units(units)
    }
}

struct Reader<'a> {
    tokens: Tokens<'a>,
    context: &'a Context<'a>,
    library: &'a mut PhysicalLibrary,
    delimiters: [char; 3],
    units: Option<i64>,
    /// Coordinates made by `ITERATE` and vias so far.
    repeated: u64,
    changed: Vec<String>,
    known: technology::Known,
}

impl Reader<'_> {
    /// Reads the file and counts its definitions.
    fn library(&mut self) -> Result<usize> {
        let mut definitions = 0;
        while !self.tokens.peek().is_empty() {
            let keyword = self.tokens.keyword()?;
            definitions += usize::from(matches!(&*keyword, "UNITS" | "LAYER" | "VIA" | "SITE" | "MACRO" | "END"));
            match &*keyword {
                "BUSBITCHARS" => [self.delimiters[1], self.delimiters[2]] = self.tokens.characters()?,
                "DIVIDERCHAR" => [self.delimiters[0]] = self.tokens.characters()?,
                "MANUFACTURINGGRID" => {
                    self.library.manufacturing_grid = self.length()?;
                    self.tokens.expect(";")?;
                }
                "UNITS" => self.units()?,
                "LAYER" => self.layer()?,
                "VIA" => self.via()?,
                "SITE" => self.site()?,
                "MACRO" => self.cell()?,
                // Files joined with `cat` go on after this.
                "END" => self.tokens.expect("LIBRARY")?,
                "BEGINEXT" => self.tokens.skip_extension()?,
                "VIARULE" | "ARRAY" => {
                    let name = self.tokens.name()?;
                    self.tokens.skip_block(name)?;
                }
                "NONDEFAULTRULE" => self.nondefault_rule()?,
                "PROPERTYDEFINITIONS" | "SPACING" | "IRDROP" | "NOISETABLE" | "CORRECTIONTABLE" => {
                    self.tokens.skip_block(&keyword)?;
                }
                ";" => {}
                _ => self.other_statement(&keyword)?,
            }
        }
        Ok(definitions)
    }

    fn other_statement(&mut self, keyword: &str) -> Result<()> {
        const PASSED_OVER: &[&str] = &[
            "VERSION",
            "NAMESCASESENSITIVE",
            "NOWIREEXTENSIONATPIN",
            "FIXEDMASK",
            "USEMINSPACING",
            "CLEARANCEMEASURE",
            "MAXVIASTACK",
            "MINFEATURE",
            "DIELECTRIC",
            "UNIVERSALNOISEMARGIN",
            "EDGERATE",
            "ANTENNA",
            "INPUTPINANTENNA",
            "OUTPUTPINANTENNA",
            "INOUTPINANTENNA",
            "&DEFINE",
            "PROPERTY",
        ];
        if !PASSED_OVER.iter().any(|known| keyword.starts_with(known)) {
            return Err(self.tokens.unexpected("a LEF statement such as LAYER, SITE or MACRO"));
        }
        self.tokens.skip_statement()
    }

    fn units(&mut self) -> Result<()> {
        while !self.closes("UNITS")? {
            if self.tokens.accept("DATABASE") {
                self.tokens.expect("MICRONS")?;
                self.units = Some(self.tokens.positive()?).filter(|&units| units <= 1_000_000);
                self.units.ok_or_else(|| self.tokens.unexpected("at most 1000000 units to the micrometre"))?;
            }
            self.tokens.skip_statement()?;
        }
        Ok(())
    }

    /// Takes `END name` if the block ends here.
    fn closes(&mut self, name: &str) -> Result<bool> {
        if !self.tokens.accept("END") {
            return Ok(false);
        }
        if self.tokens.next()?.eq_ignore_ascii_case(name) {
            Ok(true)
        } else {
            Err(self.tokens.unexpected(&format!("`END {}`", shorten(name))))
        }
    }

    fn length(&mut self) -> Result<i64> {
        let microns = self.tokens.number()?;
        if microns.abs() > 1e6 {
            return Err(self.tokens.unexpected("a length in micrometres, of at most a metre"));
        }
        Ok((microns * FINE as f64).round() as i64)
    }

    /// `x y`, with or without parentheses.
    fn point(&mut self) -> Result<Point> {
        let enclosed = self.tokens.accept("(");
        let point = Point::new(self.length()?, self.length()?);
        if enclosed {
            self.tokens.expect(")")?;
        }
        Ok(point)
    }

    /// `width BY height`.
    fn size(&mut self) -> Result<Point> {
        let width = self.length()?;
        self.tokens.expect("BY")?;
        let height = self.length()?;
        if width < 0 || height < 0 {
            return Err(self.tokens.error("a size cannot be negative"));
        }
        Ok(Point::new(width, height))
    }
}
