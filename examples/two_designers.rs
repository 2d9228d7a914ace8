//! Two designers change one assembly at once, each in a workspace on a thread of their own.
//!
//!     cargo run --example two_designers
//!
//! One locks the seat and widens it. The other adds a leg, is refused the seat, and changes it anyway.
//! The second check-in finds that conflict, and the diff at the end shows what became of the chair.

use xquel::{Database, Keeping, Result};

const CHAIR: &str = "
    create Box (W = f8, H = f8)
    create Part (name = text, shape = ref)
    create Assembly (name = text, parts = list of ref)
    append Assembly (name = 'chair', parts = [
        new Part (name = 'seat', shape = new Box (W = 40, H = 3)),
        new Part (name = 'leg', shape = new Box (W = 4, H = 45))])
    save version first 'a stool with one leg'
    create workspace seating
    create workspace framing";

/// Adds a part to the chair.
const ADD: &str = "
    replace Assembly (parts = [Assembly.parts[1], Assembly.parts[2], new Part (name = $1, shape = Box#2)])";

fn main() -> Result<()> {
    let main = Database::in_memory()?;
    main.execute(CHAIR, ())?;
    let seat = main.schema()?.tuple("Part", 1)?;
    let (seating, framing) = (main.connect()?, main.connect()?);
    seating.use_branch("seating")?;
    framing.use_branch("framing")?;

    seating.lock(seat)?;
    if let Err(refusal) = framing.lock(seat) {
        println!("framing: {refusal}");
    }
    let work = |designer: &Database, part: &str, seat_width: f64| {
        designer.execute(ADD, xquel::params![part])?;
        designer
            .execute("replace Box (W = $1) where Box = Part#1.shape", xquel::params![seat_width])
    };
    std::thread::scope(|scope| {
        let other = scope.spawn(|| work(&framing, "second leg", 38.0));
        work(&seating, "back", 46.0)?;
        other.join().expect("the other designer's thread ends")
    })?;

    println!("seating checks in: {}", seating.checkin(Keeping::Neither)?);
    if let Err(conflict) = framing.checkin(Keeping::Neither) {
        println!("framing: {conflict}");
    }
    println!("framing gives way: {}", framing.checkin(Keeping::Theirs)?);

    let schema = main.schema()?;
    for difference in main.diff("first", "main")? {
        let it = difference?;
        let values =
            [it.old, it.new].map(|value| schema.display(value.view()).to_string()).join(" -> ");
        let detail =
            it.attribute.map_or(String::new(), |attribute| format!(".{attribute}: {values}"));
        println!("{} {}{detail}", it.change, schema.label(it.tuple));
    }
    Ok(())
}
