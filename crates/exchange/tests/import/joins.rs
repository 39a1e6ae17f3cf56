//! Tables whose keys overlap, and the keys of labels.

use knotwork_exchange::{FileOptions, Import};
use knotwork_storage::{Constraint, Scope, props};

use crate::Site;

const CUSTOMERS: &str = "name,customer_id\nAda,1\nBob,2\n";
const PRODUCTS: &str = "id,title\n1,Tea\n";
const ORDERS: &str = "order,product_id,customer_id\n7,1,2\n";
const SHOP: [&str; 4] = [
    r#"Customer ["Customer"] customer_id=1 name="Ada""#,
    r#"Customer ["Customer"] customer_id=2 name="Bob""#,
    r#"Product ["Product"] id=1 title="Tea""#,
    "1>2 BOUGHT order=7",
];

fn bought(site: &Site, import: Import, text: &str) -> Import {
    import
        .edges(Some("BOUGHT"), site.file("o.csv", text))
        .source_label("Customer")
        .target_label("Product")
}

#[test]
fn joined_tables_have_a_key_space_each_in_one_import_or_several() {
    let site = Site::new();
    let [customers, products] = [site.file("c.csv", CUSTOMERS), site.file("p.csv", PRODUCTS)];
    let tables = Import::new().nodes(&["Customer"], &customers).nodes(&["Product"], &products);
    site.load(bought(&site, tables, ORDERS)).unwrap();
    assert_eq!(site.described(), SHOP);

    let later = Site::new();
    later.load(Import::new().nodes(&["Customer"], customers).key("customer_id")).unwrap();
    later.load(Import::new().nodes(&["Product"], products).key("ID")).unwrap();
    let named = bought(&later, Import::new(), "order,what,who\n7,1,2\n");
    later.load(named.source_column("who").target_column("what")).unwrap();
    assert_eq!(later.described(), SHOP);
    later.refuses(bought(&later, Import::new(), "a,b\n1,2\n"), "no \"Product\" has the key \"2\"");
    later.refuses(
        bought(&later, Import::new(), ORDERS).source_column("x"),
        "there is no column \"x\"",
    );
    later.refuses(
        bought(&later, Import::new(), "a,b\n1,1\n").source_label("Shop"),
        "which keys the label",
    );
    later.refuses(
        bought(&later, Import::new(), ORDERS).key("order"),
        "must follow a table of nodes",
    );
}

#[test]
fn a_key_column_alone_leaves_the_edges_their_nodes() {
    let site = Site::new();
    let people =
        Import::new().nodes(&["P"], site.file("p.csv", "id,name\n5,Ada\n6,Bob\n")).key("name");
    site.load(people.edges(None, site.file("e.csv", "source,target\nAda,Bob\n"))).unwrap();
    assert_eq!(
        (site.edges(), site.property("Ada", "id")),
        (vec!["Ada>Bob".into()], Some(5.into()))
    );
}

#[test]
fn ends_of_two_kinds_are_warned_of_or_kept_apart() {
    let (site, ratings) = (Site::new(), "userId,movieId,rating\n1,1,4\n");
    assert!(
        site.warnings(Import::new().graph(site.file("r.csv", ratings))).contains("--from LABEL")
    );
    for header in ["from_user,to_user", "person1Id,person2Id", "follower,followee", "src,dst"] {
        assert_eq!(
            site.warnings(Import::new().graph(site.file("e.csv", format!("{header}\n1,2\n")))),
            ""
        );
    }
    let site = Site::new();
    let import = Import::new().edges(None, site.file("r.csv", ratings)).create_ends(true);
    assert_eq!(site.warnings(import.source_label("User").target_label("Movie")), "");
    assert_eq!(
        site.described(),
        [r#"User ["User"] id=1"#, r#"Movie ["Movie"] id=1"#, "0>1 EDGE rating=4"]
    );

    let site = Site::new();
    site.load(Import::new().graph(site.file("out.x", "% bip weighted\n% 1 1 1\n1\t1 5 99\n")))
        .unwrap();
    assert_eq!(
        site.described(),
        [r#"Left ["Left"] id=1"#, r#"Right ["Right"] id=1"#, "0>1 EDGE time=99 weight=5"]
    );
}

#[test]
fn an_upsert_can_be_repeated() {
    let site = Site::new();
    let import = |customers, orders| {
        let tables = Import::new().nodes(&["Customer"], site.file("c.csv", customers));
        bought(&site, tables, orders).upsert(true).create_ends(true)
    };
    site.load(import("id,name\n1,Ada\n", "customer,product,n\n1,1,1\n1,1,2\n")).unwrap();
    let files = site
        .load(import("id,name\n1,Ada L\n2,Bob\n", "customer,product,n\n1,1,3\n1,1,4\n1,1,5\n"))
        .unwrap();
    assert_eq!(
        Vec::from_iter(files.iter().map(|it| (it.nodes, it.edges, it.updated))),
        [(1, 0, 1), (0, 1, 2)]
    );
    assert_eq!(site.edges(), ["1>1 n=Int(3)", "1>1 n=Int(4)", "1>1 n=Int(5)"]);
    assert_eq!(site.described()[0], r#"Customer ["Customer"] id=1 name="Ada L""#);
}

#[test]
fn a_unique_property_and_an_id_serve_as_keys() {
    let site = Site::new();
    let mut tx = site.graph.write().unwrap();
    tx.create_constraint("u", Constraint::unique(Scope::label("P"), ["name"])).unwrap();
    tx.create_node("P", props! { "name" => "Ada" }).unwrap();
    tx.create_node("Q", props! {}).unwrap();
    tx.commit().unwrap();
    let edges = |text| Import::new().edges(None, site.file("e.csv", text));
    site.load(edges("source,target\nAda,#2\n")).unwrap();
    site.refuses(edges("source,target\nAda,#3\n"), "no node has the key \"#3\"");
    site.load(
        edges("a,b\nBob,Ada\nBob,Bob\n").source_label("P").target_label("P.name").create_ends(true),
    )
    .unwrap();
    let people = |text| Import::new().nodes(&["P"], site.file("p.csv", text));
    site.load(people("name,age\nAda,36\n").update(true)).unwrap();
    site.load(people("name,age\nBob,1\nCy,2\n").upsert(true)).unwrap();
    site.refuses(people("name\nDi\nCy\n").key("name"), "line 3, column 1: another node has");
    assert_eq!(
        site.described(),
        [
            r#"- ["P"] age=36 name="Ada""#,
            r#"- ["Q"]"#,
            r#"- ["P"] age=1 name="Bob""#,
            r#"- ["P"] age=2 name="Cy""#,
            "0>1 EDGE",
            "2>0 EDGE",
            "2>2 EDGE"
        ]
    );
}

#[test]
fn a_dropped_key_space_leaves_its_nodes_and_can_be_made_anew() {
    let site = Site::new();
    site.load(Import::new().graph(site.file("g", "1 2\n"))).unwrap();
    site.refuses(Import::new().graph(site.file("g", "a b\n")), "DROP KEY SPACE");
    let mut tx = site.graph.write().unwrap();
    assert_eq!(["default"; 2].map(|name| tx.drop_key_space(name).unwrap()), [true, false]);
    tx.commit().unwrap();
    site.load(Import::new().graph(site.file("g", "a a\n"))).unwrap();
    assert_eq!(site.described()[1..3], [r#"- ["Node"] id=2"#, r#"default ["Node"] id="a""#]);
}

#[test]
fn options_may_be_for_one_file() {
    let site = Site::new();
    let [a, b] = [site.file("a", "id;v\n1;NA\n"), site.file("b", "id;v\n1;NA\n")];
    let import = Import::new().options_of(&b, FileOptions::new().space("b").null("-")).null("NA");
    site.load(import.nodes(&[], a).nodes(&[], b)).unwrap();
    assert_eq!(site.described(), [r#"default ["Node"] id=1"#, r#"b ["Node"] id=1 v="NA""#]);
}

#[test]
fn the_ends_are_found_by_their_labels_or_asked_for() {
    for (header, labels, expected) in [
        ("order_id,customer_id,sku", ["Customer", "Product"], Some(["customer_id", "sku"])),
        (
            "source,target,product_id,customer_id",
            ["Customer", "Product"],
            Some(["customer_id", "product_id"]),
        ),
        ("customer_id,thing,n", ["Customer", "Product"], Some(["customer_id", "thing"])),
        ("follower_id,user_id,since", ["User", "User"], Some(["follower_id", "user_id"])),
        ("id,user_id,item_id", ["User", "Item2"], None),
        ("user_id,team_id,boss_id", ["User", "User"], None),
    ] {
        let (site, row) = (Site::new(), vec!["1"; header.split(',').count()].join(","));
        let products = Import::new().nodes(&["Product"], site.file("p.csv", "sku\n1\n")).key("sku");
        let import = products
            .edges(None, site.file("e.csv", format!("{header}\n{row}\n")))
            .create_ends(true);
        let import = import.source_label(labels[0]).target_label(labels[1]);
        match expected {
            Some(columns) => assert_eq!(site.load(import).unwrap()[1].key_columns, columns),
            None => site.refuses(import, "--from-column"),
        }
    }
}

#[test]
fn one_table_may_have_nodes_and_edges_that_some_rows_lack() {
    let site = Site::new();
    let staff = site.file("e.csv", "name,id,boss\nAda,1,\nBob,2,1\n");
    let import =
        Import::new().nodes(&["E"], &staff).edges(None, &staff).source_label("E").target_label("E");
    assert!(site.warnings(import.target_column("boss")).contains("\"boss\" is empty"));
    assert_eq!(site.edges(), ["2>1 name=String(\"Bob\")"]);
}

#[test]
fn rows_never_go_to_the_nodes_of_another_label_or_key() {
    let site = Site::new();
    let table = |label, text| Import::new().nodes(&[label], site.file("n.csv", text));
    site.load(table("Customer", "customer_id,old\n1,2\n2,1\n").key("customer_id")).unwrap();
    site.refuses(table("Product", PRODUCTS).update(true), "no node has the key");
    site.refuses(
        table("Customer", "old,n\n1,5\n").key("old").update(true),
        "are in \"customer_id\"",
    );
    assert_eq!(site.load(table("Product", PRODUCTS).upsert(true)).unwrap()[0].nodes, 1);
    assert_eq!(site.load(table("Customer", CUSTOMERS).upsert(true)).unwrap()[0].updated, 2);
    assert!(site.warnings(table("Shop", "id\n1\n").upsert(true)).contains("under other labels"));
}
