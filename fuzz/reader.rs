//! The reader must never panic, and what it accepts must read the same with Windows line ends.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let matrix = latsample::read_matrix(bytes);
    let Ok(points) = latsample::read_points(bytes) else { return };
    assert!(points.matrix.shape().0 > 0 && points.matrix.shape().1 > 0);
    if let (Ok(matrix), Ok(text)) = (matrix, std::str::from_utf8(bytes))
        && !text.contains(['\r', '\0'])
    {
        let saved_on_windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        assert_eq!(latsample::read_matrix(saved_on_windows.as_bytes()).unwrap().matrix, matrix.matrix);
    }
});
