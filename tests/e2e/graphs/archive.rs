//! A small `.adb` file of our own making: a loop that sums the squares of an array.

fn list(tag: &str, items: impl IntoIterator<Item = String>) -> String {
    let items: Vec<String> = items.into_iter().map(|item| format!("<item>{item}</item>\n")).collect();
    format!("<{tag}><count>{}</count><item_version>0</item_version>\n{}</{tag}>\n", items.len(), items.concat())
}

fn numbers(tag: &str, numbers: &[u32]) -> String {
    list(tag, numbers.iter().map(u32::to_string))
}

fn value(id: u32, name: &str, bits: u32) -> String {
    let place = format!("<fileName>squares.c</fileName><lineNumber>{id}</lineNumber>");
    format!("<Value><Obj><id>{id}</id><name>{name}</name>{place}</Obj><bitwidth>{bits}</bitwidth></Value>")
}

/// Id, name, opcode, bits, sources, step from 0, and extra cycles. Sources from 90 up are blocks.
type Node = (u32, &'static str, &'static str, u32, &'static [u32], u32, u32);

const NODES: [Node; 12] = [
    (10, "", "br", 0, &[91], 0, 0),
    (11, "i", "phi", 4, &[50, 90, 14, 92], 1, 0),
    (12, "sum", "phi", 16, &[51, 90, 19, 92], 1, 0),
    (13, "finished", "icmp", 1, &[11, 52], 1, 0),
    (14, "next", "add", 4, &[11, 53], 1, 0),
    (15, "", "br", 0, &[13, 92, 93], 1, 0),
    (16, "data_addr", "getelementptr", 3, &[1, 51, 11], 1, 0),
    (17, "word", "load", 16, &[16], 1, 1),
    (18, "square", "mul", 16, &[17, 17], 3, 0),
    (19, "total", "add", 16, &[18, 12], 3, 0),
    (20, "", "br", 0, &[91], 3, 0),
    (21, "", "ret", 0, &[12], 1, 0),
];

/// The side file, which alone says that the comparison is for equality.
pub const SIDE_FILE: &str =
    "<stg><Node id=\"13\" bw=\"1\"><![CDATA[\n:2 %finished = icmp eq i4 %i, -8\n]]></Node></stg>";

pub fn text() -> String {
    let edge_ids =
        |node: &Node| (0..node.4.len() as u32).map(|position| 1000 + 10 * node.0 + position).collect::<Vec<_>>();
    let edges = NODES.iter().flat_map(|node| {
        edge_ids(node).into_iter().zip(node.4).map(|(id, source)| {
            let kind = if *source >= 90 { 2 } else { 1 };
            format!(
                "<id>{id}</id><edge_type>{kind}</edge_type><source_obj>{source}</source_obj><sink_obj>{}</sink_obj>",
                node.0
            )
        })
    });
    let node = |node: &Node| {
        format!(
            "{}{}<opcode>{}</opcode>",
            value(node.0, node.1, node.3),
            numbers("oprand_edges", &edge_ids(node)),
            node.2
        )
    };
    let constant = |(id, bits, content)| {
        format!("{}<const_type>0</const_type><content>{content}</content>", value(id, "empty", bits))
    };
    let blocks: [(u32, &[u32]); 4] =
        [(90, &[10]), (91, &[11, 12, 13, 14, 15]), (92, &[16, 17, 18, 19, 20]), (93, &[21])];
    let graph = [
        list(
            "ports",
            [value(1, "data", 16) + "<direction>0</direction><if_type>1</if_type><array_size>8</array_size>"],
        ),
        list("nodes", NODES.iter().map(node)),
        list("consts", [(50, 4, 0), (51, 16, 0), (52, 4, 8), (53, 4, 1)].map(constant)),
        list("blocks", blocks.map(|(id, ops)| format!("<Obj><id>{id}</id><name/></Obj>{}", numbers("node_objs", ops)))),
        list("edges", edges),
    ];
    let label = |node: &Node| {
        format!("<first>{}</first><second><first>{}</first><second>{}</second></second>", node.0, node.5, node.6)
    };
    let entry = |(name, ops): (u32, &[u32])| format!("<first>{name}</first>{}", numbers("second", ops));
    let tables = [
        list("node_label_latency", NODES.iter().map(label)),
        list("dp_fu_nodes", [(30, &[13][..]), (31, &[14]), (32, &[18, 19]), (33, &[17, 17])].map(entry)),
        list("dp_reg_nodes", [(40, &[11][..]), (41, &[12]), (42, &[14]), (43, &[17])].map(entry)),
    ];
    format!(
        "<?xml version=\"1.0\"?>\n<!DOCTYPE boost_serialization>\n<boost_serialization version=\"15\"><syndb>\n\
         <cdfg><name>squares</name>\n{}</cdfg>\n{}</syndb></boost_serialization>\n",
        graph.concat(),
        tables.concat()
    )
}
