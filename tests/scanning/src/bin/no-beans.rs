//! A program with no annotated item still links, and has an empty index.

fn main() -> Result<(), beanpole::Error> {
    let container = beanpole::Container::builder().build()?;
    let scanned =
        beanpole::Container::builder().import(beanpole::Scanner::new(module_path!())).build()?;
    let needed = scanned.plan().beans().filter(|bean| bean.is_needed());
    println!("{} {}", container.plan().beans().count(), needed.count());
    Ok(())
}
