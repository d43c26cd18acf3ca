//! Generates the client from `library.yaml`.

use std::path::Path;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let module =
        beanpole_openapi::Generator::new("library.yaml", "library").revision(2).generate()?;
    module.write(Path::new(&std::env::var("OUT_DIR")?).join("library"))?;
    for source in module.sources() {
        println!("cargo::rerun-if-changed={}", source.display());
    }
    for warning in module.warnings() {
        println!("cargo::warning={warning}");
    }
    Ok(())
}
