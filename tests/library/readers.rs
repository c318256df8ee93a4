//! Each format gives the same matrix, and what is ambiguous gets a message.

use crate::matrix;
use latsample::{Error, Matrix, read_matrix, read_points};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

/// Text before the rows, each row's opening, separator and closing, and the text between and after rows.
const LAYOUTS: [[&str; 6]; 20] = [
    ["```text\n", "", " ", "", "\n", "\n```\n"],
    ["[", "[", " ", "]", "\n", "\n]\n"],
    ["[", "[", " ", " ]", "", "]"],
    ["200\n30\nA lattice (challenge)\n[", "[", ", ", "]", "\n", "]"],
    ["", "[", "  ", "]", "\n", "\n"],
    ["Basis:\n", "( ", " ", ")", "\n", ""],
    ["{", "{", ", ", "}", ",\n ", "}"],
    ["[\n", "  [\n", ",\n", "\n]", ",\n", "\n]"],
    ["{\"q\": 7, \"basis\": [", "[\"", "\",\"", "\"]", ",", "], \"name\": \"b\"}"],
    ["B = matrix(ZZ, [", "(", ", ", ",)", ", ", "]);"],
    ["array([", "[", ",\n   ", "]", ",\n       ", "], dtype=int64)"],
    ["# made by savetxt\n", "", " ", "  # a row", "\n", "\n"],
    ["\n\n", " ", " \t ", " ", "\r\n\r\n", "\r\n"],
    ["", "", "\t", "", "\r", ""],
    ["\u{feff}", "", ",", "", "\n", ""],
    ["My lattice,,\n,,\n", "\"", "\",\"", "\",", "\n", "\n,,\n"],
    ["sep=;\n", "", ";", ";", "\r\n", ""],
    ["", ",,", ", ", "", "\n", "\n"],
    ["", "", ",\t", "", "\n", "\n"],
    ["", "[", ",", "]", "\n", "\n"],
];

fn encodings(text: &str) -> [Vec<u8>; 4] {
    let marked = || "\u{feff}".encode_utf16().chain(text.encode_utf16());
    let (little, big) =
        (marked().flat_map(u16::to_le_bytes).collect(), marked().flat_map(u16::to_be_bytes).collect());
    [text.into(), text.replace('-', "−").into(), little, big]
}

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

proptest! {
    #![proptest_config(seeded(60))]
    #[test]
    fn every_layout_and_encoding_gives_the_same_matrix(
        (width, entries) in (1..5usize, 1..5usize).prop_flat_map(|(rows, width)| {
            (Just(width), proptest::collection::vec((any::<i64>(), 0..64), rows * width))
        })
    ) {
        let entries: Vec<i64> = entries.into_iter().map(|(entry, shift)| entry >> shift).collect();
        let expected = Matrix::from(latsample::ndarray::Array2::from_shape_vec((entries.len() / width, width), entries.clone()).unwrap());
        for [before, open, separator, close, between, after] in LAYOUTS {
            let row = |row: &[i64]| [open, &row.iter().map(i64::to_string).collect::<Vec<_>>().join(separator), close].concat();
            let text = [before, &entries.chunks(width).map(row).collect::<Vec<_>>().join(between), after].concat();
            for bytes in encodings(&text) {
                prop_assert_eq!(&read_points(&bytes[..]).expect(&text).matrix, &expected, "{}", text);
            }
        }
    }

    #[test]
    fn floats_read_back_exactly(value in proptest::num::f64::NORMAL) {
        // Larger ones are read as the decimal or the integer that is written.
        let value = if value.abs() < 1e12 { value } else { 1.0 / value };
        prop_assume!(value.is_normal());
        for text in [format!("{value:e}"), format!("{value:.18e}"), format!("{value}")] {
            prop_assert_eq!(matrix(&text), Matrix::from([value]));
        }
    }
}

proptest! {
    #![proptest_config(seeded(20_000))]
    #[test]
    fn no_text_makes_it_panic(text in r#"[\[\]{}() ,;\n\t0-3./e#"x~=−…-]{0,30}"#) {
        prop_assert!(matches!(read_matrix(text.as_bytes()), Ok(_) | Err(Error::BadInput(_))));
    }
}

#[test]
fn numbers_have_many_spellings() {
    let same = |text: &str, expected: Matrix| assert_eq!(matrix(text), expected, "{text}");
    same("1.0 1e0 +1 1. 2/2 1.000000000000000000e+00 0.1E1 10*^-1", [1; 8].into());
    same("[[ 1.   0.5]\n [-2.e+00\n  .25]]", [[1.0, 0.5], [-2.0, 0.25]].into());
    same("x;y\n1,5;-2\n0;1,25E+2", [[1.5, -2.0], [0.0, 125.0]].into());
    same("\"1,5\",2\n3,4", [[1.5, 2.0], [3.0, 4.0]].into());
    same("1,5\t2\n3\t4,25", [[1.5, 2.0], [3.0, 4.25]].into());
    same("1e30", matrix("1000000000000000\\\n000000000000000"));
    same("-6/4", matrix("-1.50000000000000000000/1"));
    assert_ne!(matrix("9007199254740993.0"), matrix("9007199254740992"));
    assert_ne!(matrix("1.00000000000000000001"), matrix("1"));
}

#[test]
fn headers_and_other_conventions_are_followed_and_noted() {
    let cases: [(&[u8], &str); 7] = [
        (b"[1,3;2,4;5,6]", "columns"),
        (b",0,1,2\n0,1,2,5\n1,3,4,6", "labels"),
        (b"id,x,y,z\nb1,1,2,5\nb2,3,4,6", "labels"),
        (b"2 3\n1 2 5\n3 4 6", "header"),
        (b"R\xe9seau du 2 mai\n1 2 5\n3 4 6", "header"),
        (b"b1,b2,b3\n1,2,5\n3,4,6", "header"),
        (b"[1 2 5]\n\n[3 4 6]\n", "PARI"),
    ];
    for (bytes, note) in cases {
        let file = read_matrix(bytes).unwrap();
        assert_eq!(file.matrix, [[1, 2, 5], [3, 4, 6]].into());
        assert!(file.notes.concat().contains(note), "{:?}", file.notes);
    }
    assert!(read_matrix(&b"1.23457E+15"[..]).unwrap().notes[0].contains("rounded"));
}

fn npy(fields: &str, data: &[u8]) -> Vec<u8> {
    [&b"\x93NUMPY\x01\x00\x76\x00"[..], format!("{:<117}\n", format!("{{{fields}}}")).as_bytes(), data]
        .concat()
}

#[test]
fn npy_is_read_in_either_order_and_byte_order() {
    let rows = npy(
        "'descr': '>i2', 'fortran_order': False, 'shape': (2, 3), ",
        &[0, 1, 0, 2, 0, 5, 0, 3, 0, 4, 0, 6],
    );
    let floats = [1f32, 3.0, 2.0, 4.0, 5.0, 6.0].map(f32::to_le_bytes).concat();
    let columns = npy("'descr': '<f4', 'fortran_order': True, 'shape': (2, 3), ", &floats);
    for bytes in [&rows, &columns] {
        assert_eq!(read_matrix(&bytes[..]).unwrap().matrix, [[1, 2, 5], [3, 4, 6]].into());
        assert!(read_matrix(&bytes[..bytes.len() - 1]).unwrap_err().to_string().contains("cut short"));
    }
    let unsigned = npy("'descr': '<u8', 'fortran_order': False, 'shape': (1,), ", &[255; 8]);
    assert_eq!(read_matrix(&unsigned[..]).unwrap().matrix, matrix("18446744073709551615"));
    for kind in ["|O", "<c16", "<U3"] {
        assert!(
            read_matrix(
                &npy(&format!("'descr': '{kind}', 'fortran_order': False, 'shape': (1,), "), &[0; 16])[..]
            )
            .is_err()
        );
    }
}

#[test]
fn what_is_ambiguous_or_damaged_names_its_line_and_cause() {
    let cases = [
        ("1 2 3\n4 5", "line 2: the rows are ragged"),
        ("[[1 2]\n[3]]", "line 2: the rows are ragged"),
        ("[[1 2]\n[3 4]", "line 2: the file ends"),
        ("[[1 2]\n ...\n [3 4]]", "line 2: entries are left out"),
        ("[[1, ..., 2]]", "line 1: entries are left out"),
        ("1 2\n...\n3 4", "line 2: entries are left out"),
        ("nan 1\n1 1", "line 1: \"nan\" is NaN"),
        ("l 0 0\n0 1 0\n0 0 1", "line 1: \"l\" is not a number"),
        ("1 x\n0 1", "line 1: \"x\" is not a number"),
        ("1,,3\n4,5,6", "line 1: a cell is empty"),
        ("1,2\n#N/A,4\n5,6", "line 2: #N/A"),
        ("1/0", "divides by zero"),
        ("x,y,z\n1,2,\n3,4,", "line 2: a cell under the header is empty"),
        ("1,2\n(3),4", "line 2: \"(3)\" is not a number"),
        ("[[\"n/a\", 1], [2, 3]]", "line 1: \"n/a\" is not a number"),
        ("1.234;2\n3;4", "line 1: \"1.234\" could be a decimal or thousands"),
        ("\"1,234\",2\n3,4", "line 1: \"1,234\" could be a decimal or thousands"),
        ("1,5;2\n3.5;4", "line 2: numbers hold both"),
        ("1 000\t2\n3 000\t4", "line 1: a space in a cell"),
        ("1,5 2,5\n3,5 4,5", "line 1"),
        ("[[1,5 2,5]]", "line 1: commas and spaces"),
        ("[1 2; 3 4]", "MATLAB"),
        ("1,2;3,4", "PARI"),
        ("[1 2\n3 4]", "a vector or a matrix"),
        ("0,1\n2,1\n1,3", "line 1: this could be a header"),
        ("2 2\n2 1\n1 3", "line 1: this could be a header"),
        ("1 2]\n[3 4]", "line 1: this could be a header or a row"),
        ("[[1 0][0 1]]\n[5 5]", "line 2: a second matrix"),
        ("[[1 0][0 1]]/2", "follows the matrix"),
        ("[1,2;3,4]~", "follows the matrix"),
        ("matrix(2, 2, [1, 0, 0, 1])", "would change"),
        ("0.5*array([[1, 0], [0, 1]])", "would change"),
        ("1 0\n0 1\nTotal 1", "line 3"),
        ("", "empty"),
        ("[]", "empty"),
        ("\0\0\0\0", "binary"),
    ];
    for (text, cause) in cases {
        let message = text.parse::<Matrix>().expect_err(text).to_string();
        assert!(message.contains(cause), "{text:?} gave {message}");
    }
}

#[test]
fn the_limits_hold() {
    let past = [
        "1e999999999".into(),
        "9".repeat(5000),
        "1 ".repeat(8193),
        "1\n".repeat(8193),
        "[".repeat(100_000) + "1",
    ];
    for text in past {
        assert!(text.parse::<Matrix>().unwrap_err().to_string().contains("limit"));
    }
    assert_eq!(matrix(&format!("{} ", "9".repeat(4900)).repeat(2)).shape(), (1, 2));
    assert_eq!(read_points("1\n".repeat(9000).as_bytes()).unwrap().matrix.shape(), (9000, 1));
    assert!(read_matrix(std::io::repeat(0)).is_err());
}
