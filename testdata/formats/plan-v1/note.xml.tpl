<note branch="${xmlescape(branch)}"/>
