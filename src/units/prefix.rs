//! The SI prefixes.

pub struct Prefix {
    pub name: &'static str,
    /// The symbol that is shown, and then any others that are typed for it.
    pub symbols: &'static [&'static str],
    /// The power of ten.
    pub exponent: i8,
}

const fn prefix(name: &'static str, symbols: &'static [&'static str], exponent: i8) -> Prefix {
    Prefix {
        name,
        symbols,
        exponent,
    }
}

pub const PREFIXES: &[Prefix] = &[
    prefix("yotta", &["Y"], 24),
    prefix("zetta", &["Z"], 21),
    prefix("exa", &["E"], 18),
    prefix("peta", &["P"], 15),
    prefix("tera", &["T"], 12),
    prefix("giga", &["G"], 9),
    prefix("mega", &["M"], 6),
    prefix("kilo", &["k"], 3),
    prefix("hecto", &["h"], 2),
    prefix("deca", &["da"], 1),
    prefix("deci", &["d"], -1),
    prefix("centi", &["c"], -2),
    prefix("milli", &["m"], -3),
    prefix("micro", &["µ", "u", "μ"], -6),
    prefix("nano", &["n"], -9),
    prefix("pico", &["p"], -12),
    prefix("femto", &["f"], -15),
    prefix("atto", &["a"], -18),
    prefix("zepto", &["z"], -21),
    prefix("yocto", &["y"], -24),
];
