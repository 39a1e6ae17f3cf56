// The README's picture: knotwork query knots.knot --format svg < docs/knots.cypher > docs/knots.svg
CREATE (overhand:Knot {name: 'Overhand'}), (eight:Knot {name: 'Figure eight'}), (bowline:Knot {name: 'Bowline'}),
       (sheet:Knot {name: 'Sheet bend'}), (reef:Knot {name: 'Reef knot'}), (clove:Knot {name: 'Clove hitch'}),
       (stop:Use {name: 'A stopper'}), (loop:Use {name: 'A fixed loop'}), (join:Use {name: 'Joining ropes'}),
       (post:Use {name: 'Tying to a post'}), (climbing:Craft {name: 'Climbing'}), (sailing:Craft {name: 'Sailing'}),
       (eight)-[:EXTENDS]->(overhand), (bowline)-[:LIKE]->(sheet), (sheet)-[:LIKE]->(bowline),
       (overhand)-[:FOR]->(stop), (eight)-[:FOR]->(stop), (eight)-[:FOR]->(loop), (bowline)-[:FOR]->(loop),
       (sheet)-[:FOR]->(join), (reef)-[:LIKE]->(sheet), (clove)-[:FOR]->(post),
       (climbing)-[:USES]->(eight), (climbing)-[:USES]->(clove), (sailing)-[:USES]->(bowline),
       (sailing)-[:USES]->(reef), (sailing)-[:USES]->(clove);
MATCH p = ()-->() RETURN p;
