//! Generates a module from each description in `specs/`, and a program from each in `released/`.

mod program;

use std::path::{Path, PathBuf};

use beanpole_openapi::Generator;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let out = PathBuf::from(std::env::var("OUT_DIR")?);
    for name in ["depot", "legacy", "odd"] {
        let module = Generator::new(format!("specs/{name}.yaml"), name).generate()?;
        module.write(out.join(name))?;
        let program = program::using(&Path::new("released").join(name))?;
        std::fs::write(out.join(format!("uses_{name}.rs")), program)?;
    }
    let harbour = Generator::new("specs/harbour.yaml", "harbour");
    harbour.generate()?.write(out.join("old_harbour"))?;
    let with_all = harbour.revision(2).chrono().uuid().decimal().prefix_beans();
    with_all.generate()?.write(out.join("harbour"))?;
    println!("cargo::rerun-if-changed=specs");
    println!("cargo::rerun-if-changed=released");
    Ok(())
}
