use std::collections::HashMap;

use super::layout::*;
use super::*;
use crate::tech::physical::*;
use crate::{ErrorKind, Id, Point, Quiet, Rect};

const SITE: Point = Point::new(200, 1000);

fn library() -> PhysicalLibrary {
    let mut library = PhysicalLibrary::new(1000);
    library.sites.push(Site::new("core", SITE.x, SITE.y));
    for (name, direction) in [("m1", Axis::Horizontal), ("m2", Axis::Vertical), ("m3", Axis::Horizontal)] {
        let mut layer = Layer::new(name, LayerKind::Routing);
        (layer.direction, layer.pitch, layer.width) = (Some(direction), Point::new(200, 200), 100);
        library.layers.push(layer);
    }
    let kinds = [("w2", 2, 1), ("w3", 3, 1), ("w5", 5, 1), ("w9", 9, 1), ("tall", 4, 2), ("tap", 1, 1), ("ram", 12, 3)];
    for (name, sites, rows) in kinds {
        let class = if name == "ram" { MacroClass::Block } else { MacroClass::Core };
        let mut cell = Macro::new(name, class, sites * SITE.x, rows * SITE.y);
        let pin = |name, direction, x| {
            MacroPin::new(Name::flat(name), Some(direction), vec![Shape::rect("m1", Rect::sized(x, 300, 100, 100))])
        };
        if name != "tap" {
            cell.pins = vec![
                pin("A", PinDirection::Input, 50),
                pin("B", PinDirection::Input, 150),
                pin("Y", PinDirection::Output, cell.size.x - 150),
            ];
        }
        library.add_macro(cell);
    }
    library
}

/// A pipeline of `stages` units, in which each cell reads two neighbouring bits of the unit before.
fn pipeline(stages: usize, bits: usize, mut kind: impl FnMut() -> &'static str) -> Layout {
    let mut layout = Layout::new("top", 1000);
    let cell = |stage: usize, bit: usize| ComponentId::from_index(stage * bits + bit % bits);
    for (stage, bit) in (0..stages).flat_map(|stage| (0..bits).map(move |bit| (stage, bit))) {
        layout.components.push(Component::new(Name::path([format!("u{stage}"), format!("g{bit}")]), kind(), None));
        let name = Name::flat(&format!("d{stage}")).with_bit(bit as i64);
        let mut ends = vec![Terminal::Component(cell(stage, bit), Name::flat("Y"))];
        if stage + 1 < stages {
            ends.extend(
                [(bit, "A"), (bit + 1, "B")]
                    .map(|(bit, pin)| Terminal::Component(cell(stage + 1, bit), Name::flat(pin))),
            );
        } else {
            ends.push(Terminal::Pin(layout.pins.push(Pin::new(
                name.clone(),
                name.clone(),
                Some(PinDirection::Output),
            ))));
        }
        layout.nets.push(Net::new(name, ends));
    }
    layout
}

fn quick() -> Params<'static> {
    Params { effort: 1, ..Params::default() }
}

fn floored(mut layout: Layout, utilization: f64) -> Layout {
    make_floorplan(&mut layout, &library(), utilization, 1.0, &quick()).unwrap();
    layout
}

fn placed(mut layout: Layout, params: &Params) -> Result<Layout> {
    let structure = Structure::find(&layout, &library());
    place(&mut layout, &library(), &structure, params, &Quiet).map(|_| layout)
}

fn outline(component: &Component) -> Rect {
    component.placement.unwrap().outline(library().macro_named(&component.cell).unwrap().size)
}

/// Paints every site, which shares nothing with the placer's own check.
fn assert_legal(layout: &Layout) {
    let rows: HashMap<i64, &Row> = layout.rows.iter().map(|row| (row.origin.y, row)).collect();
    let mut painted = HashMap::new();
    for component in layout.components.values() {
        let Rect { low, high } = outline(component);
        let upside_down = component.placement.unwrap().orientation.is_upside_down();
        assert!(&*component.cell == "ram" || upside_down == rows[&low.y].orientation.is_upside_down());
        assert!(&*component.cell != "tall" || !upside_down, "its rails would not match");
        for y in (low.y..high.y).step_by(SITE.y as usize) {
            for x in (low.x..high.x).step_by(SITE.x as usize) {
                let along = x - rows[&y].origin.x;
                assert!(along % SITE.x == 0 && (0..rows[&y].count.x).contains(&(along / SITE.x)));
                assert_eq!(painted.insert((x, y), &component.name), None, "{} overlaps", component.name);
            }
        }
    }
}

#[test]
fn obstacles_regions_and_tall_cells_are_respected() {
    for seed in 0..8 {
        let mut random = fastrand::Rng::with_seed(seed);
        let kinds = ["w2", "w2", "w3", "w3", "w3", "w5", "w5", "w9", "tall"];
        let mut layout = pipeline(8, 8, || kinds[random.usize(..kinds.len())]);
        layout.components[ComponentId::from_index(30)].cell = "ram".into();
        let mut layout = floored(layout, 0.55);
        let core = layout.core_bounds(&library()).unwrap();
        for row in layout.rows.clone().iter().step_by(3) {
            let at = Point::new(row.origin.x + SITE.x * random.i64(0..4), row.origin.y);
            layout.components.push(Component::new(
                Name::flat(&row.name),
                "tap",
                Some(Placement::new(Status::Fixed, at, row.orientation)),
            ));
        }
        let blockage = Rect::sized(core.low.x + 1130, core.low.y + random.i64(0..3000), 950, 1500);
        layout.blockages.push(Blockage::new(BlockageKind::Placement, vec![Shape::rect("", blockage)]));
        let fence = Rect::sized(core.high.x - 4050, core.high.y - 4000, 4050, 4000);
        layout.regions.push(Region::new("r", RegionKind::Fence, vec![fence]));
        layout.groups.push(Group::new("g", vec![Name::structured("u7/*")], Some("r".into())));
        let after = placed(layout.clone(), &Params { seed, ..quick() }).unwrap();
        assert_legal(&after);
        for (before, component) in layout.components.values().zip(after.components.values()) {
            let (rect, is_member) = (outline(component), component.name.text().starts_with("u7/"));
            assert!(!before.is_fixed() || before == component);
            assert!(
                !rect.overlaps(&blockage) && if is_member { fence.contains(&rect) } else { !fence.overlaps(&rect) }
            );
        }
    }
}

/// Twelve by three cells of two rows, each joined to its neighbours.
fn tall_mesh() -> Layout {
    let mut layout = Layout::new("top", 1000);
    for at in 0..36 {
        let cell = layout.components.push(Component::new(Name::flat(&format!("g{at}")), "tall", None));
        for before in [(at % 12 > 0).then(|| at - 1), (at >= 12).then(|| at - 12)].into_iter().flatten() {
            let ends = [cell, ComponentId::from_index(before)].map(|id| Terminal::Component(id, Name::flat("A")));
            layout.nets.push(Net::new(Name::flat(&format!("n{at}_{before}")), ends.into()));
        }
    }
    layout
}

#[test]
fn tall_cells_come_close_to_their_mesh() {
    let layout = placed(floored(tall_mesh(), 0.4), &quick()).unwrap();
    assert_legal(&layout);
    // Left where spreading puts them, they need half as much wire again as the mesh.
    let (length, mesh) = (layout.wirelength_um(&library()), 33.0 * 0.8 + 24.0 * 2.0);
    assert!(length <= 1.25 * mesh, "{length} against {mesh}");
}

#[test]
fn tall_cells_alone_can_fill_the_rows() {
    for utilization in [0.9, 1.0] {
        assert_legal(&placed(floored(tall_mesh(), utilization), &quick()).unwrap());
    }
}

#[test]
fn the_result_depends_on_the_seed_and_not_on_the_threads() {
    let layout = floored(pipeline(6, 8, || "w3"), 0.9);
    let on = |threads: usize, seed: u64| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| placed(layout.clone(), &Params { seed, ..quick() }).unwrap())
    };
    assert_eq!(on(1, 1), on(3, 1));
    assert_ne!(on(1, 1), on(1, 2));
}

#[test]
fn pins_get_their_own_tracks_on_the_edge() {
    let layout = placed(floored(pipeline(2, 40, || "w2"), 0.9), &quick()).unwrap();
    let (die, boxes) =
        (layout.die_bounds().unwrap(), layout.pins.values().map(|pin| pin.bounds().unwrap()).collect::<Vec<_>>());
    for at in layout.pins.values().map(|pin| pin.ports[0].placement.unwrap().at) {
        assert_eq!((at.x % 200, at.y % 200), (100, 100), "the origin lies where two tracks cross");
    }
    for (index, rect) in boxes.iter().enumerate() {
        let on_side = rect.low.x == die.low.x || rect.high.x == die.high.x;
        assert!(die.contains(rect) && (on_side || rect.low.y == die.low.y || rect.high.y == die.high.y));
        assert_eq!(if on_side { rect.centre().y } else { rect.centre().x } % 200, 100);
        assert!(!boxes[..index].iter().any(|other| other.overlaps(rect)));
    }
}

#[test]
fn pins_lie_on_the_manufacturing_grid_when_half_a_width_or_pitch_does_not() {
    let (mut library, mut layout) = (library(), pipeline(2, 8, || "w3"));
    library.manufacturing_grid = 10;
    library.layers.iter_mut().for_each(|layer| (layer.pitch, layer.width) = (Point::new(190, 190), 70));
    make_floorplan(&mut layout, &library, 0.7, 1.0, &quick()).unwrap();
    place(&mut layout, &library, &Structure::default(), &quick(), &Quiet).unwrap();
    for Rect { low, high } in layout.pins.values().map(|pin| pin.bounds().unwrap()) {
        assert_eq!([low.x, low.y, high.x, high.y].map(|edge| edge % 10), [0; 4]);
    }
}

#[test]
fn all_tracks_in_one_direction_share_the_pitch_of_the_layers_that_run_that_way() {
    let (mut library, mut layout) = (library(), pipeline(2, 8, || "w3"));
    library.layers[1].pitch = Point::new(160, 160);
    make_floorplan(&mut layout, &library, 0.7, 1.0, &quick()).unwrap();
    let (across, up) = ((Axis::Horizontal, 200), (Axis::Vertical, 160));
    assert!(
        layout.tracks.iter().map(|tracks| (tracks.direction, tracks.step)).eq([up, across, across, up, up, across])
    );
}

#[test]
fn padding_and_density_leave_room() {
    let layout = floored(pipeline(8, 8, || "w3"), 0.25);
    let gaps = |params: Params| {
        let mut rects: Vec<Rect> = placed(layout.clone(), &params).unwrap().components.values().map(outline).collect();
        rects.sort_by_key(|rect| (rect.low.y, rect.low.x));
        rects.windows(2).filter(|pair| pair[0].low.y == pair[1].low.y).map(|pair| pair[1].low.x - pair[0].high.x).min()
    };
    assert_eq!(gaps(quick()), Some(0));
    assert_eq!(gaps(Params { padding: 2, ..quick() }), Some(4 * SITE.x));
    assert_eq!(gaps(Params { density: 0.5, ..quick() }), Some(3 * SITE.x));
}

#[test]
fn a_heavy_net_gets_shorter() {
    let mut layout = pipeline(8, 8, || "w3");
    let ends = [0, 60].map(|cell| Terminal::Component(ComponentId::from_index(cell), Name::flat("A")));
    layout.nets.push(Net::new(Name::flat("far"), ends.into()));
    let layout = floored(layout, 0.8);
    let weigh =
        |draft: &Layout| Ok(draft.nets.iter().map(|net| if net.name.text() == "far" { 30.0 } else { 1.0 }).collect());
    let length = |params: Params| {
        let after = placed(layout.clone(), &params).unwrap();
        after.half_perimeter_um(after.nets.last().unwrap(), &library())
    };
    assert!(length(Params { weigh: Some(&weigh), ..quick() }) < 0.5 * length(quick()));
}

#[test]
fn units_and_bits_are_found_in_hierarchical_flattened_and_nameless_designs() {
    let renamings: [fn(&str, usize) -> String; 4] = [
        |name, _| name.into(),
        |name, _| name.replace('/', "."),
        |name, _| format!("soc/dp/{name}"),
        |_, index| format!("_{index}_"),
    ];
    for rename in renamings {
        let mut layout = pipeline(4, 8, || "w3");
        layout
            .components
            .iter_mut()
            .for_each(|(id, part)| part.name = Name::flat(&rename(part.name.text(), id.index())));
        let structure = Structure::find(&layout, &library());
        assert!(structure.units.values().map(|unit| (unit.shape, unit.bits)).eq([(UnitShape::Sliced, 8); 4]));
        for id in layout.components.ids() {
            assert_eq!(structure.unit_of[id].map(Id::index), Some(id.index() / 8));
            assert!(id.index() % 8 == 0 || (structure.bit_of[id].unwrap() - (id.index() % 8) as f32).abs() < 0.5);
        }
    }
}

#[test]
fn fences_hold_their_units() {
    let mut layout = placed(floored(pipeline(6, 16, || "w3"), 0.7), &quick()).unwrap();
    let structure = Structure::find(&layout, &library());
    assert_eq!(make_fences(&mut layout, &library(), &structure, &quick()), Ok(6));
    assert!(layout.components.values().all(|component| component.placement.is_none()));
    let layout = placed(layout, &quick()).unwrap();
    for (group, region) in layout.groups.iter().zip(&layout.regions) {
        let mut members = layout.components.values().filter(|component| group.members.contains(&component.name));
        assert!(group.members.len() == 16 && members.all(|component| region.rects[0].contains(&outline(component))));
    }
}

#[test]
fn fillers_close_every_gap() {
    let mut layout = placed(floored(pipeline(4, 8, || "w5"), 0.7), &quick()).unwrap();
    let sites: i64 = layout.rows.iter().map(|row| row.count.x).sum();
    assert_eq!(fill(&mut layout, &library(), &["tap"], &quick(), &Quiet), Ok(sites as usize - 32 * 5));
    assert_legal(&layout);
}

#[test]
fn no_gap_is_one_site_wide_if_no_cell_could_fill_it() {
    let (mut random, mut narrowless) = (fastrand::Rng::with_seed(5), library());
    narrowless.add_macro(Macro::new("tap", MacroClass::Core, 2 * SITE.x, SITE.y));
    let mut layout = floored(pipeline(8, 8, || ["w2", "w3", "w5"][random.usize(..3)]), 0.7);
    place(&mut layout, &narrowless, &Structure::default(), &quick(), &Quiet).unwrap();
    assert_legal(&layout);
    let rects: Vec<Rect> = layout.components.values().map(outline).collect();
    assert!(rects.iter().all(|a| rects.iter().all(|b| a.low.y != b.low.y || b.low.x - a.high.x != SITE.x)));
}

#[test]
fn an_l_shaped_die_keeps_cells_and_pins_inside() {
    let mut layout = floored(pipeline(6, 8, || "w3"), 0.5);
    let Rect { high, .. } = layout.die_bounds().unwrap();
    let notch = Rect::spanning(Point::new(high.x / 2, high.y / 2), high);
    layout.die =
        [(0, 0), (high.x, 0), (high.x, notch.low.y), (notch.low.x, notch.low.y), (notch.low.x, high.y), (0, high.y)]
            .map(|(x, y)| Point::new(x, y))
            .into();
    let layout = placed(layout, &quick()).unwrap();
    let pins = layout.pins.values().map(|pin| pin.bounds().unwrap());
    assert!(layout.components.values().map(outline).chain(pins).all(|rect| !rect.overlaps(&notch)));
}

#[test]
fn the_check_finds_each_kind_of_fault() {
    let layout = placed(floored(pipeline(4, 8, || "w3"), 0.6), &quick()).unwrap();
    let (all, second): (Vec<_>, _) = (layout.components.ids().collect(), layout.components.as_slice()[1].placement);
    let at = layout.components[all[0]].placement.unwrap();
    let moved = |x: i64, y: i64| Some(Placement { at: Point::new(at.at.x + x, at.at.y + y), ..at });
    let flipped = Placement { orientation: Orientation::flipped(false, !at.orientation.is_upside_down()), ..at };
    for fault in [None, second, moved(1, 0), moved(0, 500), moved(1000 * SITE.x, 0), Some(flipped)] {
        let mut broken = layout.clone();
        broken.components[all[0]].placement = fault;
        assert!(check(&broken, &library(), &all).is_err(), "{fault:?}");
    }
}

#[test]
fn a_host_can_cancel() {
    struct Impatient;
    impl Host for Impatient {
        fn is_cancelled(&self) -> bool {
            true
        }
    }
    let mut layout = floored(pipeline(4, 8, || "w3"), 0.8);
    let result = place(&mut layout, &library(), &Structure::default(), &quick(), &Impatient);
    assert_eq!(result.unwrap_err().kind(), ErrorKind::Cancelled);
}

#[test]
fn every_step_refuses_a_library_in_other_units() {
    let (mut layout, library) = (floored(pipeline(4, 8, || "w3"), 0.8), library().in_units(2000));
    let errors = [
        make_floorplan(&mut layout, &library, 0.8, 1.0, &quick()).err(),
        place(&mut layout, &library, &Structure::default(), &quick(), &Quiet).err(),
        make_fences(&mut layout, &library, &Structure::default(), &quick()).err(),
        fill(&mut layout, &library, &["tap"], &quick(), &Quiet).err(),
    ];
    assert!(errors.into_iter().all(|error| error.unwrap().message().contains("different units")));
}
