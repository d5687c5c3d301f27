//! A Parquet file with typed columns, each of single values or of lists.

use std::fs::File;
use std::sync::Arc;

use anyhow::{Result, ensure};
use parquet::basic::{Compression, LogicalType, Repetition, TimeUnit, Type as Physical};
use parquet::data_type::{BoolType, ByteArray, ByteArrayType, DoubleType, Int64Type};
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::Type as Schema;

/// A row group ends at about this much memory.
const GROUP_BYTES: usize = 12 << 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Type {
    Bool,
    Integer,
    Unsigned,
    Float,
    /// Given in nanoseconds and stored in microseconds, the finest that Spark reads.
    Time,
    Text,
    Bytes,
}

#[derive(Clone)]
pub enum Cell {
    Bool(bool),
    Integer(i64),
    Float(f64),
    Bytes(Vec<u8>),
}

struct Column {
    kind: Type,
    is_list: bool,
    bools: Vec<bool>,
    integers: Vec<i64>,
    floats: Vec<f64>,
    strings: Vec<ByteArray>,
    /// Parquet's levels: whether there is a value, and whether it continues a row's list.
    defined: Vec<i16>,
    repeated: Vec<i16>,
}

pub struct Table {
    writer: SerializedFileWriter<File>,
    columns: Vec<Column>,
    held: usize,
    rows: u64,
}

fn schema(name: &str, kind: Type, is_list: bool) -> Result<Arc<Schema>> {
    let (physical, logical) = match kind {
        Type::Bool => (Physical::BOOLEAN, None),
        Type::Integer => (Physical::INT64, None),
        Type::Unsigned => (Physical::INT64, Some(LogicalType::Integer { bit_width: 64, is_signed: false })),
        Type::Float => (Physical::DOUBLE, None),
        Type::Time => {
            (Physical::INT64, Some(LogicalType::Timestamp { is_adjusted_to_u_t_c: true, unit: TimeUnit::MICROS }))
        }
        Type::Text => (Physical::BYTE_ARRAY, Some(LogicalType::String)),
        Type::Bytes => (Physical::BYTE_ARRAY, None),
    };
    let leaf = |name, repetition| {
        Schema::primitive_type_builder(name, physical)
            .with_logical_type(logical.clone())
            .with_repetition(repetition)
            .build()
            .map(Arc::new)
    };
    if !is_list {
        return Ok(leaf(name, Repetition::OPTIONAL)?);
    }
    let list = Schema::group_type_builder("list")
        .with_repetition(Repetition::REPEATED)
        .with_fields(vec![leaf("element", Repetition::REQUIRED)?])
        .build()?;
    Ok(Arc::new(
        Schema::group_type_builder(name)
            .with_repetition(Repetition::REQUIRED)
            .with_logical_type(Some(LogicalType::List))
            .with_fields(vec![Arc::new(list)])
            .build()?,
    ))
}

impl Table {
    /// Takes each column's name, type and whether it is a list.
    pub fn new(file: File, described: impl Iterator<Item = (String, Type, bool)>) -> Result<Self> {
        let mut fields = Vec::<Arc<Schema>>::new();
        let mut columns = Vec::new();
        for (name, kind, is_list) in described {
            ensure!(fields.iter().all(|field| field.name() != name), "the column {name} is asked for twice");
            fields.push(schema(&name, kind, is_list)?);
            let (bools, integers, floats, strings, defined, repeated) = Default::default();
            columns.push(Column { kind, is_list, bools, integers, floats, strings, defined, repeated });
        }
        let root = Schema::group_type_builder("dissect").with_fields(fields).build()?;
        let properties = WriterProperties::builder().set_compression(Compression::SNAPPY).build();
        Ok(Self {
            writer: SerializedFileWriter::new(file, Arc::new(root), Arc::new(properties))?,
            columns,
            held: 0,
            rows: 0,
        })
    }

    /// Gives a column its values in the current row: none, one, or for a list any number.
    pub fn put(&mut self, index: usize, cells: impl IntoIterator<Item = Cell>) {
        let column = &mut self.columns[index];
        let mut count = 0;
        for cell in cells {
            self.held += if let Cell::Bytes(bytes) = &cell { 80 + bytes.len() } else { 8 };
            match cell {
                Cell::Bool(value) => column.bools.push(value),
                Cell::Integer(value) => {
                    column.integers.push(if column.kind == Type::Time { value.div_euclid(1000) } else { value })
                }
                Cell::Float(value) => column.floats.push(value),
                Cell::Bytes(bytes) => column.strings.push(bytes.into()),
            }
            count += 1;
        }
        column.defined.extend(std::iter::repeat_n(i16::from(count > 0), count.max(1)));
        column.repeated.extend((0..count.max(1)).map(|place| i16::from(place > 0)));
        self.held += 4;
    }

    pub fn end_row(&mut self) -> Result<()> {
        self.rows += 1;
        if self.held >= GROUP_BYTES { self.write_group() } else { Ok(()) }
    }

    fn write_group(&mut self) -> Result<()> {
        let mut group = self.writer.next_row_group()?;
        for column in &mut self.columns {
            let Some(mut writer) = group.next_column()? else { break };
            let defined = Some(&column.defined[..]);
            let repeated = column.is_list.then_some(&column.repeated[..]);
            match column.kind {
                Type::Bool => {
                    writer.typed::<BoolType>().write_batch(&std::mem::take(&mut column.bools), defined, repeated)
                }
                Type::Integer | Type::Unsigned | Type::Time => {
                    writer.typed::<Int64Type>().write_batch(&std::mem::take(&mut column.integers), defined, repeated)
                }
                Type::Float => {
                    writer.typed::<DoubleType>().write_batch(&std::mem::take(&mut column.floats), defined, repeated)
                }
                Type::Text | Type::Bytes => {
                    writer.typed::<ByteArrayType>().write_batch(&std::mem::take(&mut column.strings), defined, repeated)
                }
            }?;
            writer.close()?;
            (column.defined, column.repeated) = Default::default();
        }
        self.held = 0;
        Ok(group.close().map(drop)?)
    }

    /// Returns how many rows were written.
    pub fn finish(mut self) -> Result<u64> {
        if self.held > 0 {
            self.write_group()?;
        }
        self.writer.close()?;
        Ok(self.rows)
    }
}
