//! Generates a module from each description in `specs/`.

use std::path::PathBuf;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let out = PathBuf::from(std::env::var("OUT_DIR")?);
    for name in ["depot", "legacy", "odd"] {
        let module =
            beanpole_openapi::Generator::new(format!("specs/{name}.yaml"), name).generate()?;
        module.write(out.join(name))?;
    }
    println!("cargo::rerun-if-changed=specs");
    Ok(())
}
