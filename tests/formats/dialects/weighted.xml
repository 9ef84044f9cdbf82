<instance><presentation type="WCSP"/>
<domains><domain name="d">0..3</domain></domains>
<variables><variable name="x" domain="d"/><variable name="y" domain="d"/></variables>
<functions>
<predicate name="sum"><parameters>int A int B</parameters><expression><functional>add(A,B)</functional></expression></predicate>
<predicate name="half"><parameters>int A int B int K</parameters><expression><functional>eq(div(A,B),K)</functional></expression></predicate>
</functions>
<constraints initialCost="1" maximalCost="9">
<constraint scope="x y" reference="sum"><parameters>x y</parameters></constraint>
<constraint scope="x y" reference="half"><parameters>x y 2</parameters></constraint>
<constraint scope="x y" reference="global:allDifferent"/>
</constraints></instance>
