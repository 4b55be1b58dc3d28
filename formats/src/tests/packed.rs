//! Folders, archives and compressed files.

use std::io::{Cursor, Write};
use std::path::Path;

use zip::write::SimpleFileOptions;

use super::read;
use crate::compression::{Codec, Encoder};
use crate::expand;

fn compressed(codec: Codec, bytes: &[u8]) -> Vec<u8> {
    let mut encoder = Encoder::new(Some(codec), Vec::new()).unwrap();
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn zipped(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in members {
        archive.start_file(name, SimpleFileOptions::default()).unwrap();
        archive.write_all(content).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

#[test]
fn every_part_of_a_compressed_file_is_read_whatever_lies_between() {
    let in_two = |codec, before: &[u8], after: &[u8]| {
        let parts = [b"1 2\n", b"3 4\n"].map(|text| compressed(codec, text));
        parts.map(|part| [before, &part, after].concat()).concat()
    };
    for bytes in [
        in_two(Codec::Gzip, b"", &[0; 40_000]),
        // As pzstd writes it.
        in_two(Codec::Zstd, b"\x50\x2a\x4d\x18\x04\0\0\0\x11\0\0\0", b""),
        in_two(Codec::Xz, b"", &[0; 4]),
        in_two(Codec::Bzip2, b"", b""),
        zipped(&[("d/", b""), ("d/g.txt", b"1 2\n3 4\n"), ("__MACOSX/d/._g.txt", b"\0")]),
        zipped(&[("G.SIF.gz", &compressed(Codec::Gzip, b"1 pp 2\n3 pp 4\n"))]),
        compressed(Codec::Xz, br#"{"nodes": [], "edges": [[1, 2], [3, 4]]}"#),
    ] {
        assert_eq!(read(&bytes, &[]).unwrap().0, "1>2 3>4");
    }
}

#[test]
fn a_cut_or_altered_file_never_gives_other_edges() {
    let text = b"10 20\n30 40\n";
    let codecs = [Codec::Gzip, Codec::Zstd, Codec::Bzip2, Codec::Xz];
    let files = codecs.map(|codec| compressed(codec, text));
    // Damage to the first bytes only makes it some other kind of file.
    for file in files.iter().chain([&zipped(&[("g", text)])]) {
        for at in 10..file.len() {
            assert!(read(&file[..at], &[]).is_err(), "{:?}", &file[..at]);
            let mut altered = file.clone();
            altered[at] ^= 4;
            assert!(read(&altered, &[]).map_or(true, |(edges, _)| edges == "10>20 30>40"));
        }
    }
}

#[test]
fn an_archive_must_hold_one_file() {
    let names = Vec::from_iter((0..20).map(|number| number.to_string().repeat(30_000)));
    let many = Vec::from_iter(names.iter().map(|name| (&**name, &b""[..])));
    let nested = (0..4).fold(b"1 2\n".to_vec(), |inner, _| zipped(&[("g", &inner)]));
    for (bytes, complaint) in [
        (zipped(&[("a.csv", b"1 2"), ("b.csv", b"1 2")]), "2 files, such as 'a.csv', 'b.csv'"),
        (zipped(&[]), "holds 0 files"),
        (zipped(&many), "list of files is longer"),
        (nested, "compressed more than 3 times"),
        (zipped(&[("mimetype", b""), ("content.xml", b"")]), "OpenDocument"),
        (zipped(&[("[Content_Types].xml", b"")]), "cannot read it as xlsx"),
    ] {
        let message = read(&bytes, &[]).unwrap_err().to_string();
        assert!(message.contains(complaint), "{message}");
    }
}

#[test]
fn a_folder_stands_for_its_data_files() {
    let directory = tempfile::tempdir().unwrap();
    let files = "out/part-1 out/part-0 out/_SUCCESS out/.part-0.crc out/_temporary/0/part-2 \
                 out/_b.csv hive/y=1/m=2/a hive/y=0/b mixed/a mixed/old/b done/_SUCCESS \
                 delta/a delta/_delta_log/0.json";
    for file in files.split(' ').map(|file| directory.path().join(file)) {
        std::fs::create_dir_all(file.parent().unwrap()).unwrap();
        std::fs::write(file, "").unwrap();
    }
    let found = |pattern: &str| -> coveydb_graph::Result<String> {
        let paths = expand(directory.path().join(pattern).to_str().unwrap())?;
        let name = |path: &Path| path.file_name().unwrap().to_str().unwrap().to_owned();
        Ok(Vec::from_iter(paths.iter().map(|path| name(path))).join(" "))
    };
    for (pattern, expected) in [
        ("out", "_b.csv part-0 part-1"),
        ("out/*", "_b.csv part-0 part-1"),
        ("out/.*.crc", ".part-0.crc"),
        ("out/_SUCCESS", "_SUCCESS"),
        ("hive/", "b a"),
        ("hive/*", "b a"),
        ("mixed/**/*", "a b"),
    ] {
        assert_eq!(found(pattern).unwrap(), expected, "{pattern}");
    }
    for (pattern, complaint) in [
        ("mixed", "no partition"),
        ("done", "no data files"),
        ("done/*", "no file matches"),
        ("delta", "old rows"),
        ("delta/*", "old rows"),
    ] {
        assert!(found(pattern).unwrap_err().message().contains(complaint), "{pattern}");
    }
}
