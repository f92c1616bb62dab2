//! Inputs that the fuzzers have found, and a short seeded search like theirs.

use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::readers;

const DUMPS: &[&[u8]] = &[
    include_bytes!("../../tests/samples/dump-1.dump"),
    include_bytes!("../../tests/samples/dump-1-rnpl.dump"),
    include_bytes!("../../tests/samples/dump-1-eco.dump"),
    include_bytes!("../../tests/samples/coupled-1.dump"),
];

type Reader = fn(&[u8]);

/// Each reader of text, with a valid file for it.
const TEXTS: &[(Reader, &str)] = &[
    (
        readers::flow,
        include_str!("../../tests/samples/dump-1.flow"),
    ),
    (
        readers::rnpl,
        include_str!("../../tests/samples/dump-1.rnpl"),
    ),
    (
        readers::ecomod,
        include_str!("../../tests/samples/dump-1.eco"),
    ),
    (
        readers::scl,
        include_str!("../../examples/scl/diversity/diversity.scl"),
    ),
    (readers::xmile, XMILE),
    (
        readers::table,
        include_str!("../../examples/flow/hares-and-lynx/pelts.csv"),
    ),
    (
        readers::project,
        include_str!("../../tests/samples/coupled-1.tansley"),
    ),
];

const XMILE: &str = r#"<xmile><sim_specs><start>0</start><stop>1</stop></sim_specs><model><variables>
    <stock name="n"><eqn>1</eqn><inflow>f</inflow></stock><flow name="f"><eqn>n / 2</eqn></flow>
    </variables></model></xmile>"#;

const PARAMETER_PIECES: &[&str] = &[
    "growth",
    "Nx0",
    "tag",
    "out_gf",
    "soil.rain",
    "north",
    "[",
    "]",
    ":=",
    "=",
    " ",
    ",",
    "\"",
    "“",
    "#",
    "\n",
    "\r",
    "1",
    "−2.5",
    "1e999",
    "é",
];

fn altered(bytes: &[u8], edits: &[(Index, u8)]) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    for (place, byte) in edits {
        *place.get_mut(&mut bytes) = *byte;
    }
    bytes
}

/// The start of a sample dump, as far as the first `mark` in it.
fn up_to(dump: &[u8], mark: &[u8]) -> Vec<u8> {
    dump[..dump
        .windows(mark.len())
        .position(|part| part == mark)
        .unwrap()
        + mark.len()]
        .to_vec()
}

#[test]
fn a_value_in_a_dump_cannot_nest_without_end() {
    const NEEDED: u8 = 4;
    readers::checkpoint(&[up_to(DUMPS[0], b"growth\x02"), vec![NEEDED; 1 << 20]].concat());
}

proptest! {
    #![proptest_config(crate::testing::seeded())]

    #[test]
    fn a_file_with_altered_bytes_is_read_or_refused(
        (read, text) in select(TEXTS),
        edits in prop::collection::vec(any::<(Index, u8)>(), 1..3),
    ) {
        read(&altered(text.as_bytes(), &edits));
    }

    #[test]
    fn an_altered_dump_goes_on_or_is_refused(dump in select(DUMPS), edits in prop::collection::vec(any::<(Index, u8)>(), 1..3)) {
        readers::checkpoint(&altered(dump, &edits));
    }

    #[test]
    fn any_parameter_file_is_applied_or_refused(pieces in prop::collection::vec(select(PARAMETER_PIECES), 0..12)) {
        readers::parameters(pieces.concat().as_bytes());
    }
}
