//! Small files that unpack to far more than the memory limit.

use std::fs::File;
use std::io::Write;
use std::path::Path;
use std::sync::Arc;

use coveydb_graph::MB;
use lzma_rust2::{XzOptions, XzWriter};
use parquet::basic::Encoding;
use parquet::data_type::{ByteArray, ByteArrayType, FixedLenByteArrayType, Int64Type};
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::parser::parse_message_type;
use zip::write::SimpleFileOptions;

/// More than the limit and what may come on top of it.
const BOMB_BYTES: usize = 20 * MB as usize;

pub fn write(directory: &Path) {
    let at = |name: &str| directory.join(name);
    let blank_lines = (" ".repeat(1000) + "\n").repeat(BOMB_BYTES / 1000);
    zip(&at("blank-lines.zip"), &[("g", &("1 2\n".repeat(20_000) + &blank_lines))]);
    zip(&at("one-line.zip"), &[("g", &"x".repeat(BOMB_BYTES))]);

    let zeros = xz(&[0; 1 << 16], 1 << 16).repeat(BOMB_BYTES >> 16);
    let [narrow, wide] = [1 << 16, 32 << 20].map(|dictionary| xz(b"1 2\n", dictionary));
    std::fs::write(at("zeros.xz"), zeros).unwrap();
    std::fs::write(at("later-dictionary.xz"), [&narrow[..], &wide].concat()).unwrap();
    std::fs::write(at("dictionary.xz"), wide).unwrap();

    let long = "x".repeat(30_000);
    let count = BOMB_BYTES / long.len();
    let string = format!("<si><t>{long}</t></si>");
    let row = |cell: &str| format!("<row><c><v>1</v></c>{cell}</row>");
    let inline = |text: &str| row(&format!("<c t='inlineStr'><is><t>{text}</t></is></c>"));
    let repeats = row("<c t='s'><v>0</v></c>").repeat(count);
    xlsx(&at("long.xlsx"), "", "", &inline(&long).repeat(count));
    xlsx(&at("many-strings.xlsx"), &"<si/>".repeat(500_000), "", "");
    xlsx(&at("long-strings.xlsx"), &string.repeat(count), "", "");
    xlsx(&at("styles.xlsx"), "", &"<xf/>".repeat(100_000), "");
    xlsx(&at("cell.xlsx"), "", "", &inline(&(long + "&amp;").repeat(count)));
    xlsx(&at("repeats.xlsx"), &string, "", &repeats);

    prefixes(&at("prefixes.parquet"));
    interval(&at("interval.parquet"));
}

fn zip(path: &Path, members: &[(&str, &str)]) {
    let mut archive = zip::ZipWriter::new(File::create(path).unwrap());
    for (name, content) in members {
        archive.start_file(name, SimpleFileOptions::default()).unwrap();
        archive.write_all(content.as_bytes()).unwrap();
    }
    archive.finish().unwrap();
}

fn xz(content: &[u8], dictionary_bytes: u32) -> Vec<u8> {
    let mut options = XzOptions::with_preset(0);
    options.lzma_options.dict_size = dictionary_bytes;
    let mut writer = XzWriter::new(Vec::new(), options).unwrap();
    writer.write_all(content).unwrap();
    writer.finish().unwrap()
}

fn xlsx(path: &Path, strings: &str, styles: &str, rows: &str) {
    let relationship = |kind: &str, target: &str| {
        format!(
            "<Relationships><Relationship Id='r' Type='/relationships/{kind}' Target='{target}'/>\
             </Relationships>"
        )
    };
    zip(
        path,
        &[
            ("[Content_Types].xml", "<Types/>"),
            ("_rels/.rels", &relationship("officeDocument", "xl/workbook.xml")),
            ("xl/_rels/workbook.xml.rels", &relationship("worksheet", "sheet.xml")),
            ("xl/workbook.xml", "<workbook><sheets><sheet name='s' r:id='r'/></sheets></workbook>"),
            ("xl/sharedStrings.xml", &format!("<sst>{strings}</sst>")),
            ("xl/styles.xml", &format!("<styleSheet><cellXfs>{styles}</cellXfs></styleSheet>")),
            ("xl/sheet.xml", &format!("<worksheet><sheetData>{rows}</sheetData></worksheet>")),
        ],
    );
}

fn parquet(path: &Path, columns: &str, properties: WriterProperties) -> SerializedFileWriter<File> {
    let schema = parse_message_type(&format!("message rows {{ {columns} }}")).unwrap();
    SerializedFileWriter::new(File::create(path).unwrap(), Arc::new(schema), properties.into())
        .unwrap()
}

/// Each id repeats the one before it, so a page holds its text once.
fn prefixes(path: &Path) {
    let properties = WriterProperties::builder()
        .set_dictionary_enabled(false)
        .set_statistics_enabled(EnabledStatistics::None)
        .set_encoding(Encoding::DELTA_BYTE_ARRAY)
        .set_data_page_size_limit(usize::MAX);
    let columns = "required binary source (STRING); required binary target (STRING);";
    let mut file = parquet(path, columns, properties.build());
    let mut group = file.next_row_group().unwrap();
    let ids = vec![ByteArray::from(vec![b'x'; 30_000]); 1000];
    while let Some(mut column) = group.next_column().unwrap() {
        column.typed::<ByteArrayType>().write_batch(&ids, None, None).unwrap();
        column.close().unwrap();
    }
    group.close().unwrap();
    file.close().unwrap();
}

/// DuckDB writes this type, and pyarrow cannot.
fn interval(path: &Path) {
    let columns = "required fixed_len_byte_array(12) wait (INTERVAL); \
                   required int64 source; required int64 target;";
    let mut file = parquet(path, columns, WriterProperties::default());
    let mut group = file.next_row_group().unwrap();
    let mut waits = group.next_column().unwrap().unwrap();
    waits.typed::<FixedLenByteArrayType>().write_batch(&[vec![1; 12].into()], None, None).unwrap();
    waits.close().unwrap();
    while let Some(mut ends) = group.next_column().unwrap() {
        ends.typed::<Int64Type>().write_batch(&[1], None, None).unwrap();
        ends.close().unwrap();
    }
    group.close().unwrap();
    file.close().unwrap();
}
