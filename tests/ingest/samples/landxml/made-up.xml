<?xml version="1.0"?>
<LandXML xmlns="http://www.landxml.org/schema/LandXML-1.2" date="2025-03-14" time="09:00:00" version="1.2">
<Project name="made up"/>
<Units><Metric linearUnit="meter" angularUnit="decimal dd.mm.ss"/></Units>
<CgPoints><CgPoint name="S1">2000 1000 50</CgPoint></CgPoints>
<Survey><InstrumentSetup id="a" stationName="S1" instrumentHeight="1.5"/>
<ObservationGroup setupID="a"><RawObservation horizAngle="89.5960" zenithAngle="45" slopeDistance="14.1421" targetHeight="0.1"><TargetPoint pntRef="P1"/></RawObservation></ObservationGroup>
</Survey>
</LandXML>
