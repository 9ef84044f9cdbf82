<instance><presentation type="ADCOP"/>
<domains><domain name="d" nbValues="2"/></domains>
<variables><variable name="X1.1" domain="d"/><variable name="X2.1" domain="d"/></variables>
<relations><relation name="r">0 7:1 1|6 0:1 2|2 1:2 1|2 2:2 2</relation></relations>
<constraints><constraint scope="X1.1 X2.1" reference="r"/></constraints></instance>
