//! Turns each tensor of the listener's weights into an array literal, in a file of the tensor's name.
//! `src/listener/weights.rs` includes those, so the compiler refuses a missing tensor or a wrong shape.
//! It also writes the array of numerals that `src/params/kind.rs` includes.

use std::error::Error;
use std::path::PathBuf;
use std::{env, fs};

use safetensors::{Dtype, SafeTensors};

const WEIGHTS: &str = "listener.safetensors";

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed={WEIGHTS}");
    let folder = PathBuf::from(env::var("OUT_DIR")?);
    let numerals: Vec<_> = (0..256).map(|number| number.to_string()).collect();
    fs::write(folder.join("numerals"), format!("{numerals:?}"))?;

    let bytes = fs::read(WEIGHTS)?;
    let (_, header) = SafeTensors::read_metadata(&bytes)?;
    let model_id = header.metadata().as_ref().and_then(|metadata| metadata.get("model_id"));
    println!("cargo::rustc-env=MODEL_ID={}", model_id.ok_or("the weights have no model_id")?);

    for (name, tensor) in SafeTensors::deserialize(&bytes)?.iter() {
        let numbers = tensor.data().as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes));
        let numbers: Vec<f32> = numbers.collect();
        // `Debug` prints as many digits as are needed to get the same bits back.
        let literal = match (tensor.dtype(), tensor.shape()) {
            (Dtype::F32, [_]) => format!("{numbers:?}"),
            (Dtype::F32, &[_, width]) => format!("{:?}", numbers.chunks(width).collect::<Vec<_>>()),
            _ => return Err(format!("{name} is not a vector or a matrix of 32-bit floats").into()),
        };
        fs::write(folder.join(name), literal)?;
    }
    Ok(())
}
