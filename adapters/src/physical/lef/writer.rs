//! Writing LEF.

use slicefold_core::Point;
use slicefold_core::tech::physical::{Layer, LayerKind, Macro, PhysicalLibrary, Shape, Via};

use crate::Context;
use crate::physical::names::{Speller, USUAL_DELIMITERS, put, put_line};
use crate::physical::words::Keyword;

/// The library as LEF 5.8. Units are declared only with layers, since the technology LEF rules them.
pub fn write(library: &PhysicalLibrary, context: &Context) -> String {
    let mut writer = Writer { library, speller: Speller::new(USUAL_DELIMITERS), out: String::new() };
    writer.library();
    writer.speller.finish("LEF", context.host);
    writer.out
}

struct Writer<'a> {
    library: &'a PhysicalLibrary,
    speller: Speller,
    out: String,
}

impl Writer<'_> {
    fn library(&mut self) {
        let library = self.library;
        self.out.push_str("VERSION 5.8 ;\nBUSBITCHARS \"[]\" ;\nDIVIDERCHAR \"/\" ;\n");
        if !library.layers.is_empty() {
            put_line!(self.out, "UNITS\n  DATABASE MICRONS {} ;\nEND UNITS", library.units_per_micron);
        }
        if library.manufacturing_grid > 0 {
            put_line!(self.out, "MANUFACTURINGGRID {} ;", library.microns(library.manufacturing_grid));
        }
        library.layers.iter().for_each(|layer| self.layer(layer));
        library.vias.iter().for_each(|via| self.via(via));
        for site in &library.sites {
            let (name, class) = (self.speller.plain(&site.name), if site.is_pad { "PAD" } else { "CORE" });
            let size = self.pair(site.size, " BY ");
            put_line!(self.out, "\nSITE {name}\n  CLASS {class} ;\n  SIZE {size} ;\nEND {name}");
        }
        library.macros().values().for_each(|cell| self.cell(cell));
        self.out.push_str("\nEND LIBRARY\n");
    }

    fn pair(&self, point: Point, between: &str) -> String {
        format!("{}{between}{}", self.library.microns(point.x), self.library.microns(point.y))
    }

    fn layer(&mut self, layer: &Layer) {
        let name = self.speller.plain(&layer.name);
        put_line!(self.out, "\nLAYER {name}\n  TYPE {} ;", layer.kind.word());
        if let Some(direction) = layer.direction {
            put_line!(self.out, "  DIRECTION {} ;", direction.word());
        }
        for (keyword, point) in [("PITCH", Some(layer.pitch).filter(|pitch| pitch.x > 0)), ("OFFSET", layer.offset)] {
            match point {
                Some(Point { x, y }) if x == y => put_line!(self.out, "  {keyword} {} ;", self.library.microns(x)),
                Some(point) => {
                    let pair = self.pair(point, " ");
                    put_line!(self.out, "  {keyword} {pair} ;");
                }
                None => {}
            }
        }
        let figures = [
            ("WIDTH", self.library.microns(layer.width)),
            ("SPACING", self.library.microns(layer.spacing)),
            ("RESISTANCE RPERSQ", layer.ohms_per_square),
            ("RESISTANCE", if layer.kind == LayerKind::Cut { layer.ohms_per_cut } else { 0.0 }),
            ("CAPACITANCE CPERSQDIST", layer.picofarads_per_um2),
            ("EDGECAPACITANCE", layer.edge_picofarads_per_um),
        ];
        for (keyword, value) in figures.into_iter().filter(|&(_, value)| value != 0.0) {
            put_line!(self.out, "  {keyword} {value} ;");
        }
        put_line!(self.out, "END {name}");
    }

    fn via(&mut self, via: &Via) {
        let name = self.speller.plain(&via.name);
        put_line!(self.out, "\nVIA {name}{}", if via.is_default { " DEFAULT" } else { "" });
        if let Some(ohms) = via.ohms {
            put_line!(self.out, "  RESISTANCE {ohms} ;");
        }
        self.shapes(&via.shapes, "  ");
        put_line!(self.out, "END {name}");
    }

    fn cell(&mut self, cell: &Macro) {
        let (name, size) = (self.speller.plain(&cell.name), self.pair(cell.size, " BY "));
        let class = format!("{} {}", cell.class.word(), cell.subclass);
        put_line!(self.out, "\nMACRO {name}\n  CLASS {} ;\n  ORIGIN 0 0 ;\n  SIZE {size} ;", class.trim_end());
        let symmetries = [(cell.symmetric_x, " X"), (cell.symmetric_y, " Y"), (cell.symmetric_r90, " R90")];
        let symmetries: String = symmetries.iter().filter(|(has, _)| *has).map(|(_, word)| *word).collect();
        if !symmetries.is_empty() {
            put_line!(self.out, "  SYMMETRY{symmetries} ;");
        }
        if let Some(site) = &cell.site {
            put_line!(self.out, "  SITE {} ;", self.speller.plain(site));
        }
        for pin in &cell.pins {
            let name = self.speller.name(&pin.name);
            put_line!(self.out, "  PIN {name}");
            if let Some(direction) = pin.direction {
                put_line!(self.out, "    DIRECTION {} ;", direction.word());
            }
            put_line!(self.out, "    USE {} ;", pin.usage.word());
            self.block("PORT", &pin.shapes, "    ");
            put_line!(self.out, "  END {name}");
        }
        self.block("OBS", &cell.obstructions, "  ");
        put_line!(self.out, "END {name}");
    }

    fn block(&mut self, keyword: &str, shapes: &[Shape], indent: &str) {
        if !shapes.is_empty() {
            put_line!(self.out, "{indent}{keyword}");
            self.shapes(shapes, &format!("{indent}  "));
            put_line!(self.out, "{indent}END");
        }
    }

    fn shapes(&mut self, shapes: &[Shape], indent: &str) {
        for run in shapes.chunk_by(|a, b| a.layer == b.layer) {
            put_line!(self.out, "{indent}LAYER {} ;", self.speller.plain(&run[0].layer));
            for shape in run {
                let corners = [shape.bounds.low, shape.bounds.high];
                let (keyword, corners) =
                    if shape.polygon.is_empty() { ("RECT", &corners[..]) } else { ("POLYGON", &shape.polygon[..]) };
                put!(self.out, "{indent}  {keyword}");
                for &corner in corners {
                    let pair = self.pair(corner, " ");
                    put!(self.out, " {pair}");
                }
                self.out.push_str(" ;\n");
            }
        }
    }
}
