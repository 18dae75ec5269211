//! Random datapaths of mixed widths.

use slicefold_core::Id;
use slicefold_core::stack::{Block, BlockId, Geometry, Net, Problem};

/// Blocks 100 to 600 µm high, of widths drawn from `widths`. Each reads one to three of the twelve before it, those
/// of its own width by preference, or now and then any other; they are then numbered at random.
pub fn datapath(seed: u64, count: usize, widths: &[u32]) -> Problem {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut problem = Problem::new(Geometry::new(130_000, 13, 10_000, 10_000));
    let bits: Vec<u32> = (0..count).map(|_| widths[random.usize(..widths.len())]).collect();
    problem.blocks = bits.iter().map(|&bits| Block::Sliced { bits, height: random.i64(100..=600) * 1000 }).collect();
    let mut nets: Vec<Net> = (0..count).map(|block| Net::data([BlockId::from_index(block)], bits[block])).collect();
    let mut flow: Vec<usize> = (0..count).collect();
    random.shuffle(&mut flow);
    for (at, &reader) in flow.iter().enumerate() {
        for _ in 0..random.usize(1..=3) {
            let reach = if random.usize(..count) < 3 { count } else { count.min(13) };
            let offers = [(); 3].map(|()| flow[(at + count - random.usize(1..reach)) % count]);
            let driver = offers.into_iter().min_by_key(|&driver| bits[driver].abs_diff(bits[reader])).unwrap();
            nets[driver].blocks.push(BlockId::from_index(reader));
        }
    }
    nets[flow[count - 1]].output = true;
    nets.push(Net::data([BlockId::from_index(flow[0])], bits[flow[0]]));
    nets[count].input = true;
    problem.nets = nets.into();
    problem
}
