//! Other tools' words for operations: LLVM's, Vivado's, ExPRESS's, CGRA-ME's, Morpher's and Dynamatic's.

use slicefold_core::dfg::{Op, OpKind};

/// The kind that a word means, in any case, and whether its operands are signed.
pub(super) fn meaning(word: &str) -> Option<(OpKind, bool)> {
    use OpKind as K;
    let word = word.trim().to_ascii_lowercase();
    let word = word.strip_suffix("_op").unwrap_or(&word);
    let word = word.strip_prefix("icmp_").unwrap_or(word);
    let signed = matches!(word, "sdiv" | "srem" | "slt" | "sle" | "sgt" | "sge");
    let kind = match word {
        "+" => K::Add,
        "-" => K::Sub,
        "*" | "mult" => K::Mul,
        "/" | "udiv" | "sdiv" => K::Div,
        "%" | "urem" | "srem" | "mod" => K::Rem,
        "&" => K::And,
        "|" => K::Or,
        "^" => K::Xor,
        "<<" | "lsl" | "ls" => K::Shl,
        ">>" | "lshr" | "lsr" | "shrl" | "rs" => K::Shr,
        "ashr" | "asr" | "shra" | "ars" => K::Sra,
        "<" | "les" | "clt" | "ult" | "slt" => K::Lt,
        "<=" | "ule" | "sle" => K::Le,
        ">" | "cgt" | "ugt" | "sgt" => K::Gt,
        ">=" | "uge" | "sge" | "bge" => K::Ge,
        "==" | "beq" => K::Eq,
        "!=" | "bne" => K::Ne,
        "icmp" => K::Compare,
        "sparsemux" => K::Mux,
        "dadd" | "hadd" | "faddfsub" | "dadddsub" => K::FloatAdd,
        "dsub" | "hsub" => K::FloatSub,
        "dmul" | "hmul" => K::FloatMul,
        "ddiv" | "hdiv" => K::FloatDiv,
        "dcmp" | "hcmp" => K::FloatCompare,
        "sitofp" | "sitodp" | "sitohp" | "uitofp" | "uitodp" | "uitohp" | "fptosi" | "fptoui" | "dptosi" | "dptoui"
        | "fpext" | "fptrunc" | "sptohp" | "hptosp" | "dptohp" | "hptodp" => K::FloatConvert,
        "lod" | "memr" | "loadb" | "loadh" | "oload" | "oloadb" | "oloadh" | "loadcl" => K::Load,
        "str" | "memw" | "storeb" | "storeh" | "ostore" | "ostoreb" | "ostoreh" => K::Store,
        "zext" | "trunc" | "bitcast" | "ptrtoint" | "inttoptr" | "freeze" | "mov" | "movc" | "cmerge" | "const"
        | "constant" | "fork" | "buffer" => K::Copy,
        "partselect" | "bitselect" | "extractvalue" => K::Slice,
        "bitconcatenate" | "insertvalue" => K::Concat,
        "getelementptr" | "gep" => K::Address,
        "imp" | "input" | "entry" | "nbread" | "nbreadreq" | "nbwritereq" => K::Read,
        "exp" | "output" | "exit" | "ret" | "nbwrite" | "readreq" | "writereq" => K::Write,
        "br" | "switch" => K::Branch,
        "sink" | "unreachable" | "writeresp" => K::Nop,
        _ => K::from_name(word)?,
    };
    Some((kind, signed))
}

/// An operation without operands. It keeps the source's word unless that is only the kind's name.
pub(super) fn op_called(name: String, word: &str) -> Op {
    let (kind, signed) = meaning(word).unwrap_or((OpKind::Other, false));
    let mut op = Op::new(name, kind, &[], None);
    op.signed = signed;
    op.opcode = Some(word.to_owned()).filter(|word| !word.eq_ignore_ascii_case(kind.name()));
    op
}
