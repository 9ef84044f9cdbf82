<?xml version="1.0" encoding="UTF-8"?>
<instance>
  <presentation name="worked example" maxConstraintArity="2" maximize="true" format="XCSP 2.1_FRODO" />
  <agents nbAgents="7">
    <agent name="x1" />
    <agent name="x2" />
    <agent name="x3" />
    <agent name="x4" />
    <agent name="x5" />
    <agent name="x6" />
    <agent name="x7" />
  </agents>
  <domains nbDomains="1">
    <domain name="d0" nbValues="3">0 1 2</domain>
  </domains>
  <variables nbVariables="7">
    <variable name="x1" domain="d0" agent="x1" />
    <variable name="x2" domain="d0" agent="x2" />
    <variable name="x3" domain="d0" agent="x3" />
    <variable name="x4" domain="d0" agent="x4" />
    <variable name="x5" domain="d0" agent="x5" />
    <variable name="x6" domain="d0" agent="x6" />
    <variable name="x7" domain="d0" agent="x7" />
  </variables>
  <relations nbRelations="7">
    <relation name="r0" arity="2" nbTuples="3" semantics="soft" defaultCost="-infinity">0: 0 1 | 0 2 | 1 2</relation>
    <relation name="r1" arity="2" nbTuples="3" semantics="soft" defaultCost="-infinity">0: 0 0 | 1 1 | 2 2</relation>
    <relation name="r2" arity="2" nbTuples="3" semantics="soft" defaultCost="-infinity">0: 0 0 | 1 1 | 2 2</relation>
    <relation name="r3" arity="2" nbTuples="3" semantics="soft" defaultCost="-infinity">0: 1 0 | 2 0 | 2 1</relation>
    <relation name="r4" arity="2" nbTuples="7" semantics="soft" defaultCost="3">0: 2 1 | 2: 1 2 | 6: 2 0 | 7: 1 0 | 2 2 | 10: 0 2 | 12: 0 0</relation>
    <relation name="r5" arity="2" nbTuples="7" semantics="soft" defaultCost="0">2: 1 0 | 3: 0 1 | 4: 2 0 | 2 2 | 6: 0 2 | 1 1 | 9: 2 1</relation>
    <relation name="r6" arity="2" nbTuples="7" semantics="soft" defaultCost="0">1: 0 1 | 1 2 | 2: 0 2 | 4: 1 0 | 2 1 | 7: 1 1 | 8: 2 0</relation>
  </relations>
  <constraints nbConstraints="7">
    <constraint name="x1 &lt; x2" arity="2" scope="x1 x2" reference="r0" />
    <constraint name="x2 = x5" arity="2" scope="x2 x5" reference="r1" />
    <constraint name="x1 = x3" arity="2" scope="x1 x3" reference="r2" />
    <constraint name="x3 &gt; x6" arity="2" scope="x3 x6" reference="r3" />
    <constraint name="x5-x6" arity="2" scope="x5 x6" reference="r4" />
    <constraint name="x2-x4" arity="2" scope="x2 x4" reference="r5" />
    <constraint name="x3-x7" arity="2" scope="x3 x7" reference="r6" />
  </constraints>
</instance>
