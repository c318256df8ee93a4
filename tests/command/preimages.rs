//! Keys, syndromes, reports and checks, through the command.

use crate::Desk;

#[test]
fn each_key_goes_through_plan_report_verify_and_check() {
    let desk = Desk::new();
    desk.write("falcon.hex", include_bytes!("../data/falcon-512.hex"));
    desk.write("a.txt", "3 14 15 92 65 35\n89 79 32 38 46 26\n");
    desk.run(0, "trapdoor --degree 16 --modulus 257,2^4 --base 2^2 --seed 1 -o key.json");
    assert_eq!(
        desk.run(0, "trapdoor --degree 16 --modulus 257,16 --base 4 --seed 1 -o -").0.as_bytes(),
        desk.read("key.json")
    );
    for key in ["--ntru falcon.hex", "--parity a.txt --modulus 101", "--trapdoor key.json"] {
        let said = desk
            .run(
                0,
                &format!("preimage {key} -n 300 --seed 2 -o x.csv --save-syndromes u.npy --report r.json"),
            )
            .1;
        let (report, plan) = (desk.json("r.json"), desk.run(0, &format!("plan {key} --json")).0);
        assert!(
            said.contains(&format!("sigma: {}\n", report["sigma"].as_f64().unwrap()))
                && plan.contains(&report["sigma"].to_string())
        );
        assert!(desk.read("r.json").len() < 3000);
        desk.run(0, "verify r.json x.csv");
        let shard = desk
            .run(
                0,
                &format!(
                    "preimage {key} --syndromes u.npy --seed 2 --start 100 --format csv --sigma {}",
                    report["sigma"]
                ),
            )
            .0;
        assert!(shard.lines().count() == 200 && desk.read("x.csv").ends_with(shard.as_bytes()));
        desk.run(0, &format!("check x.csv {key} --syndromes u.npy --false-alarm 1e-6"));
        desk.run(0, &format!("check x.csv {key} --false-alarm 1e-6"));
        desk.run(1, &format!("check x.csv {key} --sigma {}", 1.2 * report["sigma"].as_f64().unwrap()));
        desk.run(0, &format!("preimage {key} -n 300 --seed 3 -o other.csv"));
        assert!(
            desk.run(1, &format!("check other.csv {key} --syndromes u.npy")).0.contains("FAIL  membership")
        );
    }
    assert!(desk.run(2, "preimage --ntru falcon.hex --modulus 7").1.contains("the key's is 12289"));
    assert!(desk.run(2, "preimage --parity a.txt").1.contains("--modulus"));
    desk.run(2, "preimage --trapdoor a.txt");
    desk.run(3, "preimage --trapdoor key.json --sigma 3");
    desk.run(0, "sample --ntru falcon.hex --sigma 165.7366 -n 9");
}
