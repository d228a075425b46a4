//! Results as JSON, written and read back.

use super::text::{LARGEST_FILE, read_text};
use crate::{Error, Result, SCHEMA, Warning, WarningKind};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};
use std::path::Path;

/// A result as the JSON object that the command prints: `schema` first, and always with `warnings` and
/// `diagnostics`.
pub fn to_json(result: &impl Serialize) -> Result<String> {
    let unfit = |reason: String| Error::invalid("result", reason);
    let Value::Object(fields) =
        serde_json::to_value(result).map_err(|error| unfit(error.to_string()))?
    else {
        return Err(unfit("must be a structure with named fields".into()));
    };
    let mut object = Map::from_iter([("schema".to_owned(), Value::from(SCHEMA))]);
    object.extend(fields);
    object
        .entry("warnings")
        .or_insert_with(|| Value::Array(Vec::new()));
    let mut value = Value::Object(object);
    migrate(&mut value);
    Ok(format!("{value:#}\n"))
}

/// Adds what follows from a result that the first release stored: the `diagnostics` of its `warnings`, and the `fronts`
/// of its `regions`.
fn migrate(value: &mut Value) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(migrate),
        Value::Object(fields) => {
            fields.values_mut().for_each(migrate);
            if let (Some(Value::Array(messages)), None) =
                (fields.get("warnings"), fields.get("diagnostics"))
            {
                let unclassified =
                    |message| serde_json::json!(Warning::new(WarningKind::Other, message));
                let diagnostics = messages
                    .iter()
                    .filter_map(Value::as_str)
                    .map(unclassified)
                    .collect();
                fields.insert("diagnostics".into(), diagnostics);
            }
            if let (Some(Value::Array(regions)), None) =
                (fields.get("regions"), fields.get("fronts"))
            {
                let fronts = regions
                    .iter()
                    .skip(1)
                    .map(|region| region["from"].clone())
                    .collect();
                fields.insert("fronts".into(), fronts);
            }
        }
        _ => (),
    }
}

/// Opens a stored result as its type, such as [`Run`](crate::study::Run) or [`Iwan`](crate::contact::Iwan).
pub fn read_json<T: DeserializeOwned>(path: impl AsRef<Path>) -> Result<T> {
    let path = path.as_ref();
    let mut value: Value = serde_json::from_str(&read_text(path, LARGEST_FILE)?)
        .map_err(|error| Error::file(path, Some(error.line()), format!("is not JSON: {error}")))?;
    migrate(&mut value);
    match value.get("schema") {
        Some(schema) if schema.as_f64() == Some(SCHEMA.into()) => {
            T::deserialize(value).map_err(|error| {
                Error::file(path, None, format!("is not the expected result: {error}"))
            })
        }
        Some(schema) => Err(Error::file(
            path,
            None,
            format!("has schema {schema}; this version reads schema {SCHEMA}"),
        )),
        None => Err(Error::file(
            path,
            None,
            "has no \"schema\", so it is not a result of microslip",
        )),
    }
}
