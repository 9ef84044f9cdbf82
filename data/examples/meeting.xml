<?xml version="1.0" encoding="UTF-8"?>
<!-- Five meetings in one day, by starting hour. Three teams own them and have their own wishes. -->
<instance>
  <presentation name="meeting" maximize="true" maxConstraintArity="2" format="XCSP 2.1_FRODO"/>
  <agents nbAgents="3">
    <agent name="product"/>
    <agent name="engineering"/>
    <agent name="sales"/>
  </agents>
  <domains nbDomains="1">
    <domain name="hours" nbValues="5">9..11 14 15</domain>
  </domains>
  <variables nbVariables="5">
    <variable name="kickoff" domain="hours" agent="product"/>
    <variable name="design" domain="hours" agent="engineering"/>
    <variable name="review" domain="hours" agent="engineering"/>
    <variable name="pricing" domain="hours" agent="sales"/>
    <variable name="demo" domain="hours" agent="sales"/>
  </variables>
  <relations nbRelations="5">
    <relation name="before" arity="2" nbTuples="10" semantics="supports">
      9 10 | 9 11 | 9 14 | 9 15 | 10 11 | 10 14 | 10 15 | 11 14 | 11 15 | 14 15
    </relation>
    <relation name="apart" arity="2" nbTuples="5" semantics="conflicts">9 9 | 10 10 | 11 11 | 14 14 | 15 15</relation>
    <relation name="back_to_back" arity="2" nbTuples="3" semantics="soft" defaultCost="0">6: 9 10 | 10 11 | 14 15</relation>
    <relation name="not_early" arity="1" nbTuples="4" semantics="soft" defaultCost="0">3: 10 | 4: 11 | 14 | 2: 15</relation>
    <relation name="morning" arity="1" nbTuples="3" semantics="soft" defaultCost="0">5: 9 | 10 | 3: 11</relation>
  </relations>
  <constraints nbConstraints="8">
    <constraint name="design after kickoff" arity="2" scope="kickoff design" reference="before"/>
    <constraint name="pricing after kickoff" arity="2" scope="kickoff pricing" reference="before"/>
    <constraint name="review after design" arity="2" scope="design review" reference="before"/>
    <constraint name="demo after pricing" arity="2" scope="pricing demo" reference="before"/>
    <constraint name="one large room" arity="2" scope="review demo" reference="apart"/>
    <constraint name="guests stay on" arity="2" scope="review demo" reference="back_to_back"/>
    <constraint name="kickoff wish" arity="1" scope="kickoff" reference="not_early"/>
    <constraint name="design wish" arity="1" scope="design" reference="morning"/>
  </constraints>
</instance>
