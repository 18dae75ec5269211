//! The instruction texts of the `.adb.xml` side file. Only they say which relation a comparison tests.

use rustc_hash::FxHashMap;
use slicefold_core::Error;

use super::archive::Number;
use crate::{Context, Source};

#[derive(Default)]
pub(super) struct Instructions(FxHashMap<Number, String>);

/// The instructions in the side file of `X.adb`, `X.bind.adb` or `X.sched.adb`; none if there is no such file.
pub(super) fn beside(source: &Source, context: &Context) -> Instructions {
    let side_file = source.path().and_then(|path| {
        let name = path.file_name()?.to_str()?;
        let stem = &name[..name.to_ascii_lowercase().rfind(".adb")?];
        let stem = stem.strip_suffix(".bind").or(stem.strip_suffix(".sched")).unwrap_or(stem);
        let paths = ["adb.xml", "adb.xml.gz"].map(|ending| path.with_file_name(format!("{stem}.{ending}")));
        paths.into_iter().find(|path| path.is_file())
    });
    match side_file.map(|path| Source::open(path, &context.limits)) {
        Some(Ok(side)) => Instructions(side.text().split("<Node id=\"").skip(1).filter_map(instruction).collect()),
        Some(Err(error)) => {
            let warning = Error::input(format!("the side file is not used: {}", error.message()));
            context.host.warn(warning.at(error.location().cloned()));
            Instructions::default()
        }
        None => Instructions::default(),
    }
}

fn instruction(text: &str) -> Option<(Number, String)> {
    let (number, rest) = text.split_once('"')?;
    let (_, rest) = rest.split_once("<![CDATA[")?;
    Some((number.parse().ok()?, rest.split_once("]]>")?.0.trim().to_owned()))
}

impl Instructions {
    /// The relation of an `icmp`, such as `slt`. It is written `icmp slt` or `icmp_slt`.
    pub fn relation(&self, op: Number) -> Option<&str> {
        let (_, rest) = self.0.get(&op)?.split_once("= icmp")?;
        rest.trim_start_matches('_').split_whitespace().next()
    }

    /// The field that an `extractvalue` takes, where the text gives it.
    pub fn field(&self, op: Number) -> Option<u32> {
        let (_, rest) = self.0.get(&op)?.split_once("= extractvalue")?;
        rest.rsplit_once(',')?.1.trim().parse().ok()
    }

    /// The first global that an instruction names.
    pub fn global(&self, op: Number) -> Option<&str> {
        let (_, rest) = self.0.get(&op)?.split_once('@')?;
        rest.split(|c: char| !c.is_alphanumeric() && c != '_').next().filter(|name| !name.is_empty())
    }
}
